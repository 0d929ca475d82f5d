import type { JobRecord } from '../github/jobs.js'
import { replaceExpressions } from './expressions.js'

// GitHub's records of a run, matched with the workflow file.

type StepRecord = NonNullable<JobRecord['steps']>[number]

/** What GitHub puts in place of a secret. */
const HIDDEN = '***'
/** A job's name of more than 100 characters is cut. */
const CUT = /(?<=^.{97,})\.\.\.$/

/** Whether a name, whose expressions could be anything, may have come out as `shown`. */
export function fits(template: string, shown: string): boolean {
  const pieces = replaceExpressions(template, () => '\0')
    .split('\0')
    .map((piece) => piece.trim())
  const [seen = '', ...rest] = shown.trim().replace(CUT, HIDDEN).split(HIDDEN)
  if (rest.length > 0) return pieces[0]!.startsWith(seen.trim()) || seen.startsWith(pieces[0]!)
  if (pieces.length === 1) return pieces[0] === seen
  let done = 0
  const areInOrder = pieces.every((piece) => {
    const at = seen.indexOf(piece, done)
    done = at + piece.length
    return at >= 0
  })
  return areInOrder && seen.startsWith(pieces[0]!) && seen.endsWith(pieces.at(-1)!)
}

/**
 * The record of each of the job's steps, by its position. An unknown number of the runner's own steps comes first, and
 * names repeat, so this takes the one shift at which the most names fit. Nothing if there is no such shift.
 */
export function recordsByPosition(
  names: string[],
  { steps = [] }: JobRecord,
): Map<number, StepRecord> | undefined {
  const byNumber = new Map(steps.map((step) => [step.number, step]))
  const shifts = steps
    .map(({ number }) => number - 1)
    .filter((shift) => shift > 0)
    .map((shift) => {
      const pairs = names.flatMap((name, index) => {
        const record = byNumber.get(index + 1 + shift)
        return record ? { position: index + 1, record, fits: fits(name, record.name) } : []
      })
      return { pairs, score: pairs.reduce((sum, pair) => sum + (pair.fits ? 1 : -1), 0) }
    })
    .sort((a, b) => b.score - a.score)
  const [best, next] = shifts
  const isDoubtful =
    !best ||
    best.score <= 0 ||
    best.score === next?.score ||
    best.pairs.some(({ record, fits }) => record.conclusion === 'failure' && !fits)
  return isDoubtful ? undefined : new Map(best.pairs.map(({ position, record }) => [position, record]))
}

/** Whether two jobs are legs of one matrix. `name` is the job's in the workflow, after that of a caller. */
function isSameJob(name: string, ours: JobRecord, other: JobRecord): boolean {
  const callerOf = (job: JobRecord): string => job.name.slice(0, Math.max(0, job.name.lastIndexOf(' / ')))
  const isNamedSo = (job: JobRecord, caller: string): boolean => {
    const own = caller ? `${caller} / ${name}` : name
    return fits(own, job.name) || fits(`${own} (\${{}})`, job.name)
  }
  const caller = isNamedSo(ours, '') ? '' : callerOf(ours)
  return isNamedSo(ours, caller) && isNamedSo(other, caller)
}

/** The leg of the matrix that failed at the same step, and came to firstbad before this one did. */
export function earlierLeg(
  jobs: JobRecord[],
  ours: JobRecord,
  {
    name,
    names,
    failed,
    own,
    isAgain,
  }: { name: string; names: string[]; failed: number; own: number; isAgain?: boolean },
): JobRecord | undefined {
  const startOf = (job: JobRecord): number | undefined => {
    const records = recordsByPosition(names, job)
    const [test, hunt] = [records?.get(failed), records?.get(own)]
    const isHunting =
      hunt?.status === 'in_progress' || ['success', 'failure'].includes(hunt?.conclusion ?? '')
    const isFirstFailure =
      [...(records?.values() ?? [])].find(({ conclusion }) => conclusion === 'failure') === test
    return isHunting && test && isFirstFailure && job.conclusion !== 'cancelled'
      ? Date.parse(hunt?.started_at ?? '') || undefined
      : undefined
  }
  // When one leg is run again, the others are listed with their old times.
  const isOld = (job: JobRecord): boolean => isAgain === true && startOf(job)! < Date.parse(ours.started_at)
  const [first] = jobs
    .filter((job) => job.id !== ours.id && isSameJob(name, ours, job) && !isOld(job))
    .map((job) => ({ job, start: startOf(job) ?? NaN }))
    .filter(({ start }) => !Number.isNaN(start))
    .concat({ job: ours, start: startOf(ours) ?? Infinity })
    .sort((a, b) => a.start - b.start || a.job.id - b.job.id)
  return first!.job === ours ? undefined : first!.job
}
