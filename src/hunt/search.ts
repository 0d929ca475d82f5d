import type { Repository } from '../git/repository.js'
import type { Options } from '../options/parse.js'
import { describeDuration, describeTrial, short } from '../search/describe.js'
import type { Finding } from '../search/finding.js'
import { type Plan, plan } from '../search/plan.js'
import { GitDriver } from './git-driver.js'
import type { Host } from './host.js'
import type { Lab } from './lab.js'
import type { Case } from './case.js'
import type { Incomplete } from './result.js'
import { describeSituation } from './situation.js'

/** Runs what the planner asks for until it has a finding. */
export async function search(
  repository: Repository,
  lab: Lab,
  question: Case,
  options: Options,
  host: Host,
): Promise<Finding | Incomplete> {
  const git = new GitDriver(repository, lab.scratch, question, host.signal)
  let current: Plan = plan(question.problem, lab.trials)
  try {
    while ('requests' in current.step) {
      if (lab.runs >= options['max-runs']) {
        return {
          status: 'incomplete',
          cause: 'max-runs',
          candidates: current.candidates().map((node) => question.problem.graph.sha(node)),
        }
      }
      const wanted = current.step.requests[0]!
      const commit = (current.halving && (await git.choose(current))) || wanted.commit
      const request = { ...wanted, commit }
      const trial = await lab.run(request, describeSituation(current, request))
      current = plan(question.problem, lab.trials)
      const took = describeDuration(trial.buildMs + trial.testMs)
      host.progress.info(
        `${short(commit)}: ${current.evidence.judge(trial)}; ${describeTrial(trial, current.evidence.atFailingEnd[0])} (${took})`,
      )
    }
    return current.step.finding
  } finally {
    await git.stop(current)
  }
}
