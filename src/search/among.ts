import { Graph } from './graph.js'
import type { Question } from './question.js'
import type { Alteration, Request, Trial } from './trial.js'

/** Commits that are not tested as they are, but each by a change to one commit of the range. */
export interface Among {
  tip: string
  commits: { sha: string; parents: string[] }[]
  /** One that comes before them. */
  from: string
  host: string
  changeFor: (commit: string) => Alteration
  commitOf: (change: Alteration) => string | undefined
  /** The commits before them leave the host as it is. */
  startsAtHost?: true
}

export interface Disguise {
  question: Question
  /** The runs of the host, as runs of the commits that they stand for. */
  trialsAmong: (trials: readonly Trial[]) => Trial[]
  onHost: (request: Request) => Request
}

/** What lets the usual planner search among such commits. */
export function disguise({ rules, tests }: Question, among: Among): Disguise {
  const { tip, commits, from, host, changeFor, commitOf, startsAtHost } = among
  const inside = new Set(commits.map(({ sha }) => sha))
  const outside = new Set([
    from,
    ...commits.flatMap(({ parents }) => parents.filter((sha) => !inside.has(sha))),
  ])
  const treeOf = (sha: string): string => (startsAtHost && outside.has(sha) ? from : sha)
  const graph = new Graph(
    tip,
    commits.map((commit) => ({ ...commit, tree: commit.sha })),
    [...outside].map((sha) => ({ sha, tree: treeOf(sha), parents: [] })),
  )
  const own = { ...rules, revertCheck: false, verifyEnds: true, triesToReproduce: 1 }
  return {
    question: { graph, oldEnds: [graph.node(from)], mergeBases: [], rules: own, tests },
    trialsAmong: (trials) =>
      trials.flatMap(({ change, ...trial }) => {
        const commit = change ? commitOf(change) : startsAtHost && from
        return trial.commit === host && commit
          ? {
              ...trial,
              commit,
              tree: treeOf(commit),
              purpose: trial.fresh ? ('confirm' as const) : ('search' as const),
            }
          : []
      }),
    onHost: ({ commit, fresh, verbose, pauseMs }) => ({
      commit: host,
      change: startsAtHost && outside.has(commit) ? undefined : changeFor(commit),
      purpose: 'narrow',
      fresh,
      verbose,
      pauseMs,
    }),
  }
}
