import type { GitHubClient } from './client.js'
import { fit, upsertComment } from './comments.js'
import { ownLogin } from './identity.js'

/** What the marker at the top of one of our issues says. Every later release must read it. */
export interface Marker {
  hunt: string
  /** A culprit's SHA, or a word for a finding without one. */
  about: string
  /** The bad commit when it was last reported. */
  seen: string
  /** The culprit's commit time, in seconds. */
  time?: string
  /** How many passes in a row it takes to call it mended. */
  passes?: string
  /** Of a guilty release: the dates whose packages last passed, and first failed. */
  passed?: string
  failed?: string
  /** We saw the test pass. Without this, a closed issue was closed by a person. */
  mended?: string
}

export interface OwnIssue {
  number: number
  url: string
  isOpen: boolean
  marker: Marker
  /** Without the marker. */
  body: string
}

const MARKER = /^<!-- firstbad:1 (hunt=.*?) -->\r?\n?/

function marked(client: GitHubClient, marker: Marker, body: string): string {
  const fields = Object.entries(marker).flatMap(([name, value]) =>
    value === undefined ? [] : [`${name}=${value}`],
  )
  return fit(client.redact(`<!-- firstbad:1 ${fields.join(' ')} -->\n${body}`))
}

/** The issues of one hunt or of all, newest first. They are listed, not searched for, since the search index lags. */
export async function issuesOf(client: GitHubClient, hunt?: string): Promise<OwnIssue[]> {
  const { octokit, repo } = client
  const creator = await ownLogin(client)
  const issues = await octokit.paginate(octokit.rest.issues.listForRepo, {
    ...repo,
    creator,
    state: hunt === undefined ? 'open' : 'all',
    per_page: 100,
  })
  return issues
    .flatMap(({ number, html_url: url, state, body, user, pull_request: pull }) => {
      const [whole, fields] = MARKER.exec(body ?? '') ?? []
      if (!whole || !fields || pull || user?.login !== creator) return []
      const marker = Object.fromEntries(fields.split(' ').map((field) => field.split('='))) as Marker
      return marker.hunt === (hunt ?? marker.hunt)
        ? [{ number, url, isOpen: state === 'open', marker, body: body!.slice(whole.length) }]
        : []
    })
    .sort((a, b) => b.number - a.number)
}

/** The open issue in which any hunt has reported this culprit. */
export async function openIssueAbout(
  client: GitHubClient,
  culprit: string,
): Promise<Pick<OwnIssue, 'number' | 'url'> | undefined> {
  const issue = (await issuesOf(client)).findLast(({ marker, isOpen }) => isOpen && marker.about === culprit)
  return issue && { number: issue.number, url: issue.url }
}

/** Opens the issue for `marker`, or quietly updates the one there is. One that a person closed is left alone. */
export async function reportIssue(
  client: GitHubClient,
  marker: Marker,
  { title, body, labels }: { title: string; body: string; labels: string[] },
): Promise<string> {
  const { octokit, repo } = client
  const find = async (): Promise<OwnIssue | undefined> => {
    const all = (await issuesOf(client, marker.hunt)).filter((issue) => issue.marker.about === marker.about)
    // A write that GitHub answered with an error has landed after the next. Without its marker, it is no longer ours.
    const [first, ...repeats] = all.filter(({ isOpen }) => isOpen).reverse()
    for (const { number } of repeats) {
      const closed = {
        state: 'closed',
        state_reason: 'not_planned',
        body: `Duplicate of #${first!.number}`,
      } as const
      await octokit.rest.issues.update({ ...repo, issue_number: number, ...closed })
    }
    return first ?? all[0]
  }
  const earlier = await find()
  if (!earlier) {
    const create = async (): Promise<{ url: string }> => {
      const issue = {
        ...repo,
        title,
        body: marked(client, marker, body),
        ...(labels.length > 0 && { labels }),
      }
      return { url: (await octokit.rest.issues.create(issue)).data.html_url }
    }
    return (await client.createOnce<{ url: string }>(create, find)).url
  }
  if (earlier.isOpen || earlier.marker.mended) {
    const merged = { ...marker, passes: marker.passes ?? earlier.marker.passes }
    const reopen = earlier.isOpen ? {} : { state: 'open' as const }
    await octokit.rest.issues.update({
      ...repo,
      issue_number: earlier.number,
      body: marked(client, merged, body),
      ...reopen,
    })
  }
  return earlier.url
}

/** Comments on the hunt's open issues and closes them. Gives the last comment's address. */
export async function closeIssues(
  client: GitHubClient,
  hunt: string,
  passing: { sha: string; time: number },
  comment: string,
): Promise<string | undefined> {
  const { octokit, repo } = client
  let url: string | undefined
  for (const { number, isOpen, marker, body } of await issuesOf(client, hunt)) {
    // A dismissed culprit stays dismissed. A dismissed "flaky" must not silence the next one for ever.
    if (!isOpen && (marker.mended || /^[0-9a-f]+$/.test(marker.about))) continue
    // A pass before the culprit, as in a search of an old ref, mends nothing.
    if (passing.time < Number(marker.time)) continue
    const target = { repository: `${repo.owner}/${repo.repo}`, number }
    if (isOpen) url = await upsertComment(client, target, `mended-${passing.sha}`, comment)
    const close = isOpen ? { state: 'closed' as const, state_reason: 'completed' as const } : {}
    await octokit.rest.issues.update({
      ...repo,
      issue_number: number,
      body: marked(client, { ...marker, mended: '1' }, body),
      ...close,
    })
  }
  return url
}
