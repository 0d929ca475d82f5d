import type { Evidence } from './evidence.js'
import type { Node } from './graph.js'
import { requestFor, type Step } from './step.js'
import type { Request } from './trial.js'

/** Tests the ends and the merge bases. Gives nothing once they are as the user said. */
export function checkEnds(evidence: Evidence): Step | undefined {
  const { mergeBases, rules } = evidence.problem
  const requests: Request[] = []
  const check = (node: Node, expected: 'good' | 'bad'): Step | undefined => {
    const isMergeBase = mergeBases.includes(node)
    const standing = evidence.standing(node)
    const trial = evidence.runs(node).at(-1)?.trial
    if (standing === expected || (!trial && !rules.verifyEnds && !isMergeBase)) return undefined
    if (!trial || standing === 'open') {
      requests.push(requestFor(evidence, node, 'end'))
      return undefined
    }
    const count = evidence.count(node)
    // The search can go on without a merge base: a culprit's own parents are tested in any case.
    if (standing === 'untestable') {
      return isMergeBase ? undefined : { finding: { status: 'error', cause: 'untestable-end', trial } }
    }
    if (standing === 'good') return { finding: { status: 'not-reproduced', count } }
    return { finding: { status: 'good-fails', count, isMergeBase, trial } }
  }
  const ends = [
    ...evidence.failingEnds.map((node) => [node, 'bad'] as const),
    ...[...evidence.passingEnds, ...mergeBases].map((node) => [node, 'good'] as const),
  ]
  for (const [node, expected] of ends) {
    const step = check(node, expected)
    // A later end's answer waits for the earlier ends: they may explain it.
    if (step) return requests.length > 0 ? { requests } : step
  }
  return requests.length > 0 ? { requests } : undefined
}
