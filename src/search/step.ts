import type { Evidence } from './evidence.js'
import type { Finding } from './finding.js'
import type { Node } from './graph.js'
import type { Purpose, Request } from './trial.js'

/** The answer, or the runs that are needed next, the most pressing first. */
export type Step = { finding: Finding } | { requests: Request[] }

export function requestFor({ problem }: Evidence, node: Node, purpose: Purpose, fresh = false): Request {
  return { commit: problem.graph.sha(node), purpose, fresh }
}
