import { Evidence } from './evidence.js'
import { checkFlakyBase } from './flaky-base.js'
import { hasStaleInstalls, runsWithOwnInstall, sharesInstall } from './installs.js'
import { outagesIn, PAUSES_MS } from './outage.js'
import type { Question } from './question.js'
import { planStatistically } from './statistical/search.js'
import { planSteadily } from './steady.js'
import { type NextSlot, type Plan, requestFor, type Step } from './step.js'
import type { Trial } from './trial.js'

function isStatistical({ question: { rules }, disagreements }: Evidence): boolean {
  return rules.strategy === 'auto'
    ? rules.metric || disagreements.flaky.length > 0
    : rules.strategy === 'statistical'
}

// What looked like an outage may have been a flaky test, so the culprit is confirmed more often.
const CONFIRM_AFTER_OUTAGE = 2

/** Decides what the trials prove, or what to run next. Pure: the same trials give the same plan. */
export function plan(question: Question, trials: readonly Trial[], nextSlot?: NextSlot): Plan {
  const evidence = new Evidence(question, trials)
  if (!trials.some(sharesInstall)) return planAroundOutages(evidence, nextSlot)
  if (hasStaleInstalls(evidence)) {
    const planned = plan(
      question,
      trials.filter((trial) => !sharesInstall(trial)),
      nextSlot,
    )
    if ('finding' in planned.step) return { ...planned, installsAreStale: true }
    const requests = planned.step.requests.map((request) => ({ ...request, ownInstall: true }))
    return { ...planned, step: { requests }, installsAreStale: true }
  }
  const planned = planAroundOutages(evidence, nextSlot)
  const requests = 'finding' in planned.step ? runsWithOwnInstall(planned.evidence, planned.step.finding) : []
  return requests.length > 0 ? { ...planned, step: { requests } } : planned
}

function planAroundOutages(all: Evidence, nextSlot: NextSlot | undefined): Plan {
  const { question, trials } = all
  const { distrusted, suspected } = all.abort ? { distrusted: new Set() } : outagesIn(all)
  if (distrusted.size === 0) return planFrom(all, nextSlot)
  const rules = { ...question.rules, confirm: question.rules.confirm + CONFIRM_AFTER_OUTAGE }
  const trusted = trials.filter((trial) => !distrusted.has(trial))
  const planned = planFrom(new Evidence({ ...question, rules }, trusted), nextSlot)
  if (!suspected) return planned

  const { control, failures } = suspected
  // A search that resumes tries anew.
  const pauseMs =
    PAUSES_MS[failures.filter(({ machine }) => !nextSlot || machine === nextSlot.machine).length]
  const candidates = planned.candidates().map((node) => question.graph.sha(node))
  const count = { ...planned.evidence.count(control), failed: failures.length }
  const step: Step =
    pauseMs === undefined
      ? { finding: { status: 'incomplete', cause: 'outage', candidates, control: count } }
      : { requests: [{ ...requestFor(all, control, 'control', true), pauseMs }] }
  return { ...planned, step, halving: undefined }
}

function planFrom(evidence: Evidence, nextSlot: NextSlot | undefined): Plan {
  const last = evidence.trials.at(-1)
  const planned = isStatistical(evidence)
    ? planStatistically(
        evidence,
        nextSlot ?? { machine: last?.machine ?? '', built: last?.change ? undefined : last?.commit },
      )
    : planSteadily(evidence)
  const instead = (step: Step): Plan => ({ ...planned, step, halving: undefined })
  if (evidence.abort) return instead({ finding: { status: 'error', cause: 'abort', trial: evidence.abort } })
  const atBase = checkFlakyBase(evidence)
  if (atBase) return instead(atBase)
  const { disputed, flaky } = evidence.disagreements
  if (disputed.length === 0 || flaky.length > 0 || evidence.isStale) return planned
  return instead({ requests: disputed.map((node) => requestFor(evidence, node, 'retry', true)) })
}
