import { type Among, disguise } from './among.js'
import { runsToConfirm } from './confirm.js'
import { plan } from './plan.js'
import { type Question, withRules } from './question.js'
import { type Planner, requestFor } from './step.js'

/** Plans the search for the first of one side's commits that fails when it is merged into `host`. `mayFix` are tried too. */
export function planOnSide(
  outer: Question,
  side: Pick<Among, 'tip' | 'commits' | 'host'>,
  mayFix: string[] = [],
): Planner<string | undefined> {
  const { question, trialsAmong, onHost } = disguise(withRules(outer, { strategy: 'git' }), {
    ...side,
    from: side.host,
    startsAtHost: true,
    changeFor: (commit) => ({ mergedWith: commit }),
    commitOf: ({ mergedWith }) => mergedWith,
  })
  return (trials) => {
    const { step, evidence } = plan(question, trialsAmong(trials))
    if ('requests' in step) return { requests: step.requests.map(onHost) }
    const untried = mayFix
      .map((sha) => question.graph.node(sha))
      .find((node) => evidence.runs(node).length === 0)
    if (untried !== undefined) return { requests: [onHost(requestFor(evidence, untried, 'check'))] }
    if (step.finding.status !== 'suspect') return { finding: undefined }
    // A commit that brings the test clashes like any other, but a search leaves it unconfirmed.
    const { requests } = runsToConfirm(evidence, question.graph.node(step.finding.commit))
    return requests.length > 0 ? { requests: requests.map(onHost) } : { finding: step.finding.commit }
  }
}
