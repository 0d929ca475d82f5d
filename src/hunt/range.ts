import { commitsWithMessage } from '../git/commits.js'
import type { CommitNode, Range } from '../git/history.js'
import { matchPathspecs } from '../git/pathspecs.js'
import type { Options } from '../options/parse.js'
import { short } from '../search/describe.js'
import { Graph } from '../search/graph.js'
import type { Problem } from '../search/problem.js'
import type { Site } from './site.js'

export interface Ends {
  good: string[]
  bad: string
}

/** The question put to the search, and what git needs to hear the same one. */
export interface Case {
  problem: Problem
  firstParent: boolean
  pathspecs: string[]
}

export type SkipRule = { revisions: string[]; walk: boolean } | { message: RegExp }

/** Resolves every ref of the options, so that all wrong ones are reported together. */
export async function resolveRefs(site: Site, options: Options): Promise<Ends & { skips: SkipRule[] }> {
  const bad = await site.resolve('bad', options.bad)
  const good = new Set<string | undefined>()
  for (const ref of options.good) good.add(await site.resolve('good', ref, bad))
  const skips: SkipRule[] = []
  for (const skip of options.skip) {
    if ('message' in skip) skips.push(skip)
    else if ('ref' in skip)
      skips.push({ revisions: [`${await site.resolve('skip', skip.ref, bad)}`], walk: false })
    else {
      const [from, to] = [
        await site.resolve('skip', skip.from, bad),
        await site.resolve('skip', skip.to, bad),
      ]
      skips.push({ revisions: [`${to}`, `^${from}`], walk: true })
    }
  }
  site.reportProblems()
  return { bad: bad!, good: [...good] as string[], skips }
}

export async function loadRange({ history }: Site, { good, bad }: Ends): Promise<Range> {
  if (good.includes(bad)) {
    throw new Error(
      `good and bad are the same commit, ${short(bad)}. Give as good an older commit where the test passes.`,
    )
  }
  const range = await history.range(bad, good)
  const goods = good.map(short).join(', ')
  if (range.commits.length === 0) {
    throw new Error(
      `good and bad are swapped: bad (${short(bad)}) is an ancestor of good (${goods}). Exchange them.`,
    )
  }
  for (const commit of good) {
    if (good.length > 1 && (await history.deepenUntil([bad, commit], () => sharedAncestor(commit)))) continue
    if (good.length === 1 && range.mergeBases.length > 0) continue
    throw new Error(
      `good (${short(commit)}) and bad (${short(bad)}) are unrelated: they have no common ancestor. ` +
        'Give as good a commit from the history of bad.',
    )
  }
  return range

  async function sharedAncestor(commit: string): Promise<string | undefined> {
    return (await history.mergeBases(bad, [commit]))[0]
  }
}

function mainlineOf(commits: CommitNode[], head: string): CommitNode[] {
  const bySha = new Map(commits.map((commit) => [commit.sha, commit]))
  const mainline: CommitNode[] = []
  for (let commit = bySha.get(head); commit; commit = bySha.get(commit.parents[0] ?? '')) {
    mainline.push({ ...commit, parents: commit.parents.slice(0, 1) })
  }
  return mainline
}

export async function frameCase(
  site: Site,
  options: Options,
  { good, bad, skips }: Ends & { skips: SkipRule[] },
  range: Range,
  firstParent: boolean,
): Promise<Case> {
  const { repository } = site
  const graph = new Graph(bad, firstParent ? mainlineOf(range.commits, bad) : range.commits, range.outside)
  const inRange = [bad, ...good.map((sha) => `^${sha}`)]
  const setOf = (shas: string[]): Uint8Array =>
    graph.setOf(shas.filter((sha) => graph.has(sha) && !good.includes(sha)).map((sha) => graph.node(sha)))

  let skipped: string[] = []
  for (const rule of skips) {
    if ('message' in rule)
      skipped = skipped.concat(await commitsWithMessage(repository.git, inRange, rule.message))
    else if (!rule.walk) skipped.push(...rule.revisions)
    else
      skipped = skipped.concat(
        await repository.git.lines(['rev-list', ...rule.revisions, ...inRange.slice(1), '--']),
      )
  }

  const touching = (pathspecs: string[]): Promise<string[]> =>
    repository.git.lines([
      'rev-list',
      ...(firstParent ? ['--first-parent'] : []),
      ...inRange,
      '--',
      ...pathspecs,
    ])
  const paths =
    options.paths.length > 0 ? await matchPathspecs(repository, options.paths, touching) : undefined
  if (paths?.matches.length === 0) {
    throw new Error(
      `paths: no commit between good and bad touches ${options.paths.map((path) => JSON.stringify(path)).join(', ')}. ` +
        'Check the spelling, give one pathspec per line, or leave paths out.',
    )
  }

  const problem: Problem = {
    graph,
    oldEnds: good.map((sha) => graph.node(sha)),
    mergeBases: range.mergeBases.filter((sha) => !good.includes(sha)).map((sha) => graph.node(sha)),
    suspects: paths && setOf(paths.matches),
    skipped: setOf(skipped.filter((sha) => sha !== bad)),
    rules: {
      onTimeout: options['on-timeout'],
      retries: options.retries,
      retryPolicy: options['retry-policy'],
      verifyEnds: options['verify-ends'],
    },
  }
  return { problem, firstParent, pathspecs: paths?.pathspecs ?? [] }
}
