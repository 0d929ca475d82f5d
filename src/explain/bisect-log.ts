import type { Commit } from '../git/commits.js'
import { quoted } from '../options/shell-words.js'
import type { ReportedFinding } from '../result/result.js'
import type { Range, Side } from '../search/question.js'
import type { Mark } from '../search/trail.js'

/** The search as `git bisect log` would print it, so that `git bisect replay` accepts it. */
export function bisectLog(
  { graph, oldEnds, forGit }: Range,
  words: Record<Side, string>,
  trail: Mark[],
  finding: ReportedFinding,
  commits: Map<string, Commit>,
): string {
  const { firstParent, unrelated = [] } = forGit ?? {}
  const terms = { ...words, skip: 'skip' }
  const isPlain = terms.old === 'good' && terms.new === 'bad'
  const naming = isPlain ? [] : [`--term-old=${terms.old}`, `--term-new=${terms.new}`]
  const comment = (label: string, sha: string): string =>
    `# ${label}: [${sha}] ${commits.get(sha)?.subject ?? ''}`.trim()
  const [bad, goods] = [graph.sha(graph.head), oldEnds.map((node) => graph.sha(node))]
  // No paths: the verdicts lead to the answer without them, also where it lies outside them.
  const start = [...naming, ...(firstParent ? ['--first-parent'] : []), bad, ...goods, ...unrelated]
  const lines = [
    comment(terms.new, bad),
    ...goods.map((sha) => comment(terms.old, sha)),
    `git bisect start ${start.map(quoted).join(' ')}`,
    ...trail.flatMap(({ commit, side }) => [
      comment(terms[side], commit),
      `git bisect ${terms[side]} ${commit}`,
    ]),
  ]
  if (finding.status === 'found') lines.push(comment(`first ${terms.new} commit`, finding.culprit))
  return `${lines.join('\n')}\n`
}
