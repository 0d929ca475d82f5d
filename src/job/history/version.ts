import { resolve } from 'node:path'
import { digest } from '../../options/digest.js'
import { actionOf } from '../actions.js'
import { type JobFacts, sharedIn } from '../facts.js'
import { Rehearsal, settingOf, shown } from '../preview.js'
import { ofKind, readStep } from '../reading.js'
import { chainOf, leavesOf, type Step } from '../steps.js'
import { versionFilesOf, versionsIn } from './version-files.js'

/** What one leg of a job does up to its test. Names, comments and the order of keys make no difference to it. */
export interface Version {
  /** Equal for jobs that do the same. */
  key: string
  /** Equal for jobs that set up the same machine, which no repeat can change. */
  machine: string
  /** The same, whatever tags the actions have. */
  untagged: string
  /** The version files that went into it. */
  files: string[]
}

// Our own step's other inputs say how to search, and not what is tested.
const OF_THE_TEST = ['test', 'build', 'install', 'shell', 'working-directory']

function mayRun(facts: JobFacts, step: Step): boolean {
  return chainOf(step).every((each) => {
    const { holds, isLate } = new Rehearsal(facts, each, () => true).condition(each)
    return holds !== false || isLate
  })
}

/** `value` with the leg's own values put in, and its keys sorted. */
function expanded(facts: JobFacts, value: unknown, step?: Step): unknown {
  if (typeof value === 'string') return shown(facts, value, step).trim()
  if (typeof value !== 'object' || value === null) return value
  return Object.entries(value)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, part]) => [key, expanded(facts, part, step)])
}

function scriptOf(facts: JobFacts, step: Step): { all: unknown; machine: unknown[] } {
  const chain = chainOf(step).map((each) => {
    const { env, 'continue-on-error': mayFail, 'timeout-minutes': timeout } = each.definition
    return expanded(facts, [env, mayFail, timeout], each)
  })
  const { run = '', background } = step.definition
  const settings = [settingOf(facts, step, 'shell'), settingOf(facts, step, 'working-directory')]
  const all = [chain, expanded(facts, [run, ...settings], step)]
  const { parts } = readStep(facts, step)
  // What a script hands on is in our own environment by now.
  const lasts = background ?? (/GITHUB_(ENV|PATH)/.test(run) || parts.some(({ handsOn }) => handsOn))
  const setsUp = ofKind(parts, 'server', 'service', 'machine', 'download')
  return { all, machine: lasts ? [all] : setsUp.map(({ by }) => by) }
}

/** `test` is the failed step, or our own where it is given a test. `caller` is what a calling workflow says of the job. */
export function versionOf(facts: JobFacts, test: Step, caller: unknown): Version {
  const { job, workflow } = facts
  const [machine, scripts, tags, files] = [[], [], [], []] as [unknown[], unknown[], string[], string[]]
  const earlier = test.siblings.slice(0, test.position - 1).flatMap(leavesOf)
  for (const step of [...earlier.filter((each) => mayRun(facts, each)), ...leavesOf(test)]) {
    const { uses, env } = step.definition
    const inputs = Object.fromEntries(
      Object.entries(step.definition.with).map(([name, value]) => [name, shown(facts, value, step)]),
    )
    const action = actionOf(facts, step)
    if (uses === undefined || !action) {
      const own = scriptOf(facts, step)
      scripts.push(own.all)
      machine.push(...own.machine)
    } else if (step === test)
      machine.push(expanded(facts, [OF_THE_TEST.map((name) => inputs[name]), env], step))
    else if (action.role !== 'done' || action.standIn || action.startsService) {
      // Bots move the checkout's tag all the time, and it gives the same files.
      if (action.role !== 'checkout') tags.push(uses)
      machine.push(uses.replace(/@.*/, ''), expanded(facts, [inputs, env], step))
      files.push(...versionFilesOf(uses, inputs).map((file) => resolve(facts.workspace, file)))
    }
  }
  machine.push(
    caller,
    expanded(facts, [job['runs-on'], job.container, job.services]),
    files.map((file) => versionsIn(file, facts.read(file))),
    // One expression may give all variables.
    [job.env, workflow.env].filter((env) => typeof env === 'string'),
  )
  return {
    key: digest([machine, tags, scripts, expanded(facts, sharedIn(facts))]),
    machine: digest([machine, tags]),
    untagged: digest(machine),
    files,
  }
}
