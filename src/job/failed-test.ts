import { actionOf } from './actions.js'
import type { ClassifiedPart } from './classify.js'
import type { JobFacts } from './facts.js'
import { firstMigrationIn, reachesOutside, type Reading, readStep } from './reading.js'
import { named, neverRepeated, quoteOf } from './refusals.js'
import type { Step } from './steps.js'

// The failed step, as the test.

const RUNS_NO_CODE = ['service', 'machine', 'download']

const checksIn = (readings: Reading[]): string | undefined =>
  readings
    .flatMap(({ parts }) => parts)
    .filter(({ kind }) => kind === 'check')
    .map(({ by }) => by.replace(/, which runs.*/s, ''))
    .join('\n') || undefined

/** `leaves` are the failed step, or those of its composite action that may have run. Throws if they cannot be the test. */
export function readTest(facts: JobFacts, failed: Step, leaves: Step[]): Reading[] {
  const subject = `Step ${named(facts, failed)},`
  const action = leaves.find(
    (step) =>
      step.definition.run === undefined && (step === failed || actionOf(facts, step)?.role === 'unknown'),
  )
  if (action)
    throw neverRepeated(
      action.definition.uses
        ? `${subject} uses the action ${action.definition.uses}, and no action is run again.`
        : `${subject} has no script.`,
    )
  const readings = leaves
    .filter(({ definition }) => definition.run !== undefined)
    .map((step) => readStep(facts, step))
  const parts = readings.flatMap((reading) => reading.parts)
  const outside = readings.map(reachesOutside).find(Boolean)
  if (outside) {
    const does = outside.kind === 'publish' ? 'publish or deploy' : 'send something to a service'
    throw neverRepeated(
      `${subject} may ${does} (${quoteOf(outside)}), so it is never run again.`,
      checksIn(readings),
    )
  }
  const brings = parts.find(({ kind }) => kind === 'artifact')
  if (brings)
    throw neverRepeated(
      `${subject} brings what another job made (${quoteOf(brings)}), which is the same at every commit.`,
    )
  const telling = parts.filter(({ kind }) => kind !== 'shell' && kind !== 'files')
  if (
    readings.length === 0 ||
    (telling.length > 0 &&
      telling.every(({ kind, isProjects }) => RUNS_NO_CODE.includes(kind) && !isProjects))
  )
    throw neverRepeated(
      `${subject} only sets up the machine or talks to a service, and runs nothing of the commit.`,
    )
  return readings
}

/** For a step whose database is elsewhere. The migration may be what failed, so it cannot just be left out. */
export function refuseMigration(facts: JobFacts, reading: Reading): void {
  const by = firstMigrationIn(reading)
  if (by)
    throw neverRepeated(
      `Step ${named(facts, reading.step)}, changes a database that may not be the job's own (${quoteOf({ by })}), so it is never run again.`,
      checksIn([reading]),
    )
}

/** The installs on the machine that came before anything of the commit could fail, and so are done. */
export function doneIn({ parts }: Reading): ClassifiedPart[] {
  const first = parts.findIndex(
    ({ kind }) => !['shell', 'files', 'install', 'packages', ...RUNS_NO_CODE].includes(kind),
  )
  return parts.filter(({ effect }, index) => effect === 'global' && (first < 0 || index < first))
}
