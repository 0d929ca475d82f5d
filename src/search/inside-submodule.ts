import { type Among, disguise } from './among.js'
import { tidyChange } from './setup.js'
import { plan } from './plan.js'
import { certify } from './proof/certify.js'
import { plainClaim } from './proof/claim.js'
import type { Question } from './question.js'
import type { Planner } from './step.js'

/** Plans the search among a submodule's commits. Each is tested by linking `host` to it. */
export function planInsideSubmodule(
  outer: Question,
  path: string,
  among: Pick<Among, 'tip' | 'commits' | 'from' | 'host'>,
): Planner<string | undefined> {
  const { question, trialsAmong, onHost } = disguise(outer, {
    ...among,
    changeFor: (commit) => ({ link: { path, commit } }),
    commitOf: ({ link }) => (link?.path === path ? link.commit : undefined),
  })
  return (all) => {
    const trials = trialsAmong(all)
    const { step } = plan(question, trials)
    if ('requests' in step) return { requests: step.requests.map(onHost) }
    if (step.finding.status !== 'suspect') return { finding: undefined }
    const ruling = certify(plainClaim(question, step.finding.commit), trials)
    if (
      ruling.is === 'needs-runs' &&
      ruling.runs.every(({ change, setup }) => !tidyChange({ ...change, ...setup }))
    )
      return { requests: ruling.runs.map(onHost) }
    return { finding: ruling.is === 'proved' ? ruling.finding.culprit : undefined }
  }
}
