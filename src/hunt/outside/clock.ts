import type { Checked } from '../../search/check.js'
import type { Machine, OutsideCause } from '../../search/outside.js'
import { isoDate } from '../../search/packages/dates.js'
import type { GreenRun } from '../../search/record.js'
import type { Held } from '../../search/trial.js'
import type { Suspect } from './suspect.js'

const HOUR_MS = 3_600_000

/** The date, once for each way in which this machine can set it. */
export function clockSuspects({ clockMethods }: Machine, green: GreenRun): Suspect[] {
  const [passedAt, failedAt] = [isoDate(green.attempt?.time ?? green.time), isoDate(Date.now())]
  return clockMethods.map((by) => ({
    cause: { kind: 'clock', passedAt, failedAt },
    before: { clock: { time: passedAt, by } },
    now: { clock: { time: failedAt, by } },
  }))
}

/** Halves the time down to an hour. It ends early at a run that shows nothing, or is not made. */
export async function findHour(
  cause: Extract<OutsideCause, { kind: 'clock' }>,
  held: Held,
  standingWith: (held: Held) => Promise<Checked['standing'] | undefined>,
): Promise<OutsideCause> {
  let { passedAt, failedAt } = cause
  for (;;) {
    const [first, last] = [
      Math.floor(Date.parse(passedAt) / HOUR_MS) + 1,
      Math.ceil(Date.parse(failedAt) / HOUR_MS) - 1,
    ]
    const time = isoDate(Math.floor((first + last) / 2) * HOUR_MS)
    const standing = first <= last && (await standingWith({ ...held, clock: { ...held.clock!, time } }))
    if (standing === 'good') passedAt = time
    else if (standing === 'bad') failedAt = time
    else return { ...cause, passedAt, failedAt }
  }
}
