import type { GitHubClient } from '../github/client.js'
import type { Connection } from '../github/connection.js'
import { closeIssues, issuesOf, type Marker, reportIssue } from '../github/issues.js'
import type { Reported } from '../hunt/host.js'
import { digest } from '../options/digest.js'
import type { GivenOptions } from '../options/table.js'
import { titleOf } from '../report/markdown.js'
import { describeCauses } from '../report/outside.js'
import { describeUpdate } from '../report/packages.js'
import { plural, short } from '../report/words.js'
import type { Result } from '../result/result.js'

const MOST_PASSES = 50

/** Tells one hunt from another. Released issues carry it, so what goes into it must not change. */
export function huntKey(given: GivenOptions, { workflow, run }: Connection): string {
  const scripts = [
    given.test,
    given.build,
    given['working-directory'],
    given.paths,
    given.metric,
    given['fail-pattern'],
    given['pass-pattern'],
  ]
  return digest([
    ...scripts,
    given.find,
    given.labels,
    workflow,
    process.env.GITHUB_JOB,
    run.branch,
    process.platform,
    ...(given.install === undefined ? [] : [given.install]),
  ])
}

/** The causes that are on record and not yet mended, those that a person dismissed included. */
export async function reportedIn(client: GitHubClient, hunt: string): Promise<Reported> {
  const issues = (await issuesOf(client, hunt)).filter(({ marker, isOpen }) => isOpen || !marker.mended)
  const isDate = (text = ''): boolean => /^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(text) && Date.parse(text) > 0
  return {
    regressions: issues
      .filter(({ marker }) => /^[0-9a-f]{40,64}$/.test(marker.about))
      // A person may have dismissed many over the years. Only the last reported can still be the failure of today.
      .filter(({ isOpen }, index) => isOpen || index === 0)
      .map(({ marker, isOpen }) => ({
        culprit: marker.about,
        commitSeconds: Number(marker.time) || undefined,
        passesToClear: (isOpen && Math.min(MOST_PASSES, Number(marker.passes))) || 1,
      })),
    releases: issues.flatMap(({ marker: { passed, failed } }) =>
      isDate(passed) && isDate(failed) ? [[passed!, failed!]] : [],
    ),
  }
}

type Subject = Pick<Marker, 'about' | 'time' | 'passes' | 'passed' | 'failed'> & { title: string }

function subjectOf(result: Result): Subject | undefined {
  switch (result.status) {
    case 'found': {
      const { subject = '', time = '' } = result.commits[result.culprit] ?? {}
      const { passed = 0, failed = 1 } = result.estimate?.after ?? {}
      // So many passes in a row would have a chance of 1 in 100 at that failure rate.
      const passes =
        passed > 0 ? String(Math.ceil(Math.log(0.01) / Math.log(passed / (passed + failed)))) : undefined
      const title = `First ${result.terms.new} commit: ${short(result.culprit)} ${subject}`
      return { about: result.culprit, time: String(time), passes, title }
    }
    case 'ambiguous':
      return {
        about: `ambiguous-${result.candidates[0]}`,
        title: `A regression in one of ${plural(result.candidates.length, 'commit')}`,
      }
    case 'flaky':
      return { about: 'flaky', title: 'A test is flaky' }
    case 'good-fails':
      return { about: 'good-fails', title: 'A test fails, and no commit is to blame' }
    default:
      return undefined
  }
}

/** It stays the same when the runtime moves again. */
function outsideSubject({ outside }: Result): Subject[] {
  const names = outside?.causes.map((cause) => (cause.kind === 'runtime' ? cause.name : cause.kind)) ?? []
  return names.length > 0
    ? [
        {
          about: `outside-${digest(names.toSorted())}`,
          title: `No commit is to blame: ${describeCauses(outside)}`,
        },
      ]
    : []
}

/** One for the finding, one for a cause outside, and one for each package whose release is guilty, whatever its version. */
function subjectsOf(result: Result): Subject[] {
  const released = result.holdingBack?.origin === 'release' ? result.dependencies : []
  const packages = released.map((each) => ({
    about: `package-${digest(each.name)}`,
    passed: each.between?.[0],
    failed: each.between?.[1],
    title: `${describeUpdate({ ...each, name: /^@[\w./-]+$/.test(each.name) ? `\`${each.name}\`` : each.name })} breaks a test`,
  }))
  const outside = [...packages, ...outsideSubject(result)]
  const own = result.status === 'good-fails' && outside.length > 0 ? undefined : subjectOf(result)
  return [own ?? [], outside].flat()
}

/** Brings the hunt's issues up to date with the result, and gives the address of what was written. */
export async function updateIssues(
  client: GitHubClient,
  hunt: string,
  result: Result,
  body: string,
  labels: string[],
  redact: (text: string) => string,
): Promise<string | undefined> {
  if (result.status === 'not-reproduced' && result.find === 'regression' && !result.job?.hasFailed) {
    return closeIssues(client, hunt, result.commits[result.bad]!, `The test passes again at ${result.bad}.`)
  }
  let url: string | undefined
  for (const { title, about, ...rest } of subjectsOf(result)) {
    const marker = { hunt, about, seen: result.bad, ...rest }
    const written = await reportIssue(client, marker, {
      title: titleOf(title, redact),
      body,
      labels,
    })
    url ??= written
  }
  return url
}
