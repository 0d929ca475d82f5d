import { type CommitNode, commitsWithMessage } from '../git/commits.js'
import type { History } from '../git/history.js'
import { matchPathspecs } from '../git/pathspecs.js'
import { bounded } from '../options/bounded.js'
import type { Settings } from '../options/table.js'
import { Graph, type Node } from '../search/graph.js'
import type { Question, Rules, Side } from '../search/question.js'
import type { SearchRange, SkipRule } from './range.js'
import type { Replayed } from './replay.js'

/** What the user said of single commits. */
export interface GivenCommits {
  skips: SkipRule[]
  replayed: Replayed[]
  /** For each patch, the commit that it is taken from, if any. */
  patchCommits: (string | undefined)[]
}

function mainlineOf(commits: CommitNode[], head: string): CommitNode[] {
  const bySha = new Map(commits.map((commit) => [commit.sha, commit]))
  const mainline: CommitNode[] = []
  for (let commit = bySha.get(head); commit; commit = bySha.get(commit.parents[0] ?? '')) {
    mainline.push({ ...commit, parents: commit.parents.slice(0, 1) })
  }
  return mainline
}

async function skippedBy(
  { repository: { git } }: History,
  rule: SkipRule,
  inRange: string[],
): Promise<string[]> {
  if ('message' in rule) {
    const { message: pattern } = rule
    return commitsWithMessage(git, inRange, (messages) =>
      bounded('skip', pattern, () => messages.map((message) => pattern.test(message))),
    )
  }
  return rule.walk ? git.lines(['rev-list', ...rule.revisions, ...inRange.slice(1), '--']) : rule.revisions
}

async function suspectsOf(
  { repository }: History,
  paths: string[],
  walk: string[],
): Promise<{ pathspecs: string[]; matches: string[] } | undefined> {
  if (paths.length === 0) return undefined
  const found = await matchPathspecs(repository, paths, (pathspecs) =>
    repository.git.lines(['rev-list', ...walk, '--', ...pathspecs]),
  )
  if (found.matches.length > 0) return found
  throw new Error(
    `paths: no commit between good and bad touches ${paths.map((path) => JSON.stringify(path)).join(', ')}. ` +
      'Check the spelling, give one pathspec per line, or leave `paths` out.',
  )
}

/** The replayed verdicts on commits of the range. A later one on the same commit wins. */
async function replayedOn(
  history: History,
  graph: Graph,
  replayed: Replayed[],
): Promise<Map<Node, Replayed['side']>> {
  const verdicts = new Map<Node, Replayed['side']>()
  for (const { revision, side } of replayed) {
    // A log may skip thousands of commits outside the range, which must not start git once each.
    const isName = !revision.startsWith('-') && !/^(?:[0-9a-f]{40}|[0-9a-f]{64})$/.test(revision)
    const sha = isName ? await history.local(revision) : revision
    const node = sha && graph.has(sha) ? graph.node(sha) : -1
    if (node >= graph.first && node !== graph.head) verdicts.set(node, side)
  }
  return verdicts
}

/** All that shapes a question but its ends. */
export interface Framing extends GivenCommits, Settings<'paths' | 'first-parent'> {
  rules: Rules
}

/** The question of one commit, or of none, against `bad`. It needs no history. */
export async function frameProbe(
  history: History,
  bad: string,
  others: string[],
  rules: Rules,
): Promise<Question> {
  const [head, ...outside] = await history.nodes([bad, ...others], ['--no-walk=unsorted'])
  const graph = new Graph(bad, [{ ...head!, parents: [] }], outside)
  const oldEnds = others.map((sha) => graph.node(sha))
  return { graph, oldEnds, mergeBases: [], rules: { ...rules, verifyEnds: true }, isProbe: true }
}

export async function frameRange(history: History, range: SearchRange, framing: Framing): Promise<Question> {
  const { oldEnds, newEnd } = range
  const firstParent = framing['first-parent'] === true
  const mainline = framing['first-parent'] ? mainlineOf(range.commits, newEnd) : undefined
  const graph = new Graph(newEnd, firstParent && mainline ? mainline : range.commits, range.outside)
  const inRange = [newEnd, ...[...oldEnds, ...range.forks].map((sha) => `^${sha}`)]
  const nodesOf = (shas: string[]): Node[] =>
    shas.filter((sha) => graph.has(sha) && !oldEnds.includes(sha)).map((sha) => graph.node(sha))

  const skipped = new Uint8Array(graph.size)
  for (const rule of framing.skips)
    for (const node of nodesOf(await skippedBy(history, rule, inRange))) skipped[node] = 1
  const given = new Map<Node, Side>()
  for (const [node, side] of await replayedOn(history, graph, framing.replayed)) {
    if (side === 'skip') skipped[node] = 1
    else given.set(node, side)
  }
  skipped[graph.head] = 0
  const paths = await suspectsOf(history, framing.paths, [
    ...(firstParent ? ['--first-parent'] : []),
    ...inRange,
  ])

  return {
    graph,
    oldEnds: oldEnds.map((sha) => graph.node(sha)),
    mergeBases: nodesOf(range.mergeBases),
    suspects: paths && graph.setOf(nodesOf(paths.matches)),
    mainline: mainline && !firstParent ? graph.setOf(nodesOf(mainline.map(({ sha }) => sha))) : undefined,
    skipped,
    given,
    patchSources: framing.patchCommits.map((commit) =>
      nodesOf(commit ? [commit] : []).find((node) => node >= graph.first),
    ),
    rules: framing.rules,
    forGit: {
      firstParent,
      pathspecs: paths?.pathspecs ?? [],
      unrelated: range.unrelated ?? [],
      forks: range.forks,
    },
  }
}
