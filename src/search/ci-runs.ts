import type { Evidence } from './evidence.js'
import type { Node } from './graph.js'
import type { Question } from './question.js'
import { tidyChange } from './setup.js'

// CI's runs stand in for our repeats of a verdict, and never for the verdict itself.

/** CI ran the commits as they are. */
const isAsCommitted = ({ setup }: Question): boolean => !tidyChange({ ...setup, focus: undefined })

/** Whether CI has seen the user's whole command pass at `commit`. */
export const passedInCi = (question: Question, commit: string): boolean =>
  isAsCommitted(question) && question.ci?.passed[commit] !== undefined

/** How many runs besides those of this search agree with what it has seen at `node`. */
export function runsElsewhere(evidence: Evidence, node: Node): number {
  const { question } = evidence
  const { graph, ci, rules, setup } = question
  if (!ci || !isAsCommitted(question)) return 0
  const standing = evidence.standing(node)
  // An install may fail by chance, but does not succeed by chance.
  if (standing === 'good' && rules.testsAnInstall) return rules.confirm
  const counts = standing === 'good' ? ci.passed : standing === 'bad' ? ci.failed : {}
  const most = Math.max(0, ...graph.withTree(graph.trees[node]!).map((each) => counts[graph.sha(each)] ?? 0))
  // A focus is only taken once our own run of the whole command has failed there.
  const isBad = standing === 'bad' && graph.trees[node] === graph.trees[graph.head]
  return most + Number(isBad && setup?.focus !== undefined)
}
