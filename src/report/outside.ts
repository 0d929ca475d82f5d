import type { Result } from '../result/result.js'
import type { Difference, Outside, OutsideCause } from '../search/outside.js'
import type { Held } from '../search/trial.js'
import { type Block, code, commit, type Line, say } from './document.js'
import { theTest } from './phrases.js'
import { describeInstant, short } from './words.js'

function describePeriod({ passedAt, failedAt }: { passedAt: string; failedAt: string }): string {
  const [from, to] = [describeInstant(passedAt), describeInstant(failedAt)]
  return `${from.replace(' UTC', '')} and ${to.replace(from.slice(0, 'YYYY-MM-DD '.length), '')}`
}

function describeCause(cause: OutsideCause): string {
  switch (cause.kind) {
    case 'runtime':
      return `${cause.name} went from ${cause.from} to ${cause.to}`
    case 'clock':
      return `the test depends on the date, and began to fail between ${describePeriod(cause)}`
    case 'packages':
      return 'the packages changed'
  }
}

/** Empty where no cause was proved. */
export const describeCauses = (outside: Outside | undefined): string =>
  outside?.causes.map(describeCause).join(', and ') ?? ''

/** What a run had in place of today's runtimes, clock or packages. */
export const describeHeld = ({ runtimes = [], clock, asOf, pins }: Held): string =>
  [
    runtimes.map(({ name, version }) => `${name} ${version}`),
    clock ? `the clock at ${describeInstant(clock.time)}` : [],
    asOf ? `the packages of ${describeInstant(asOf)}` : [],
    pins ? 'some packages held back' : [],
  ]
    .flat()
    .join(' and ')

const asItWas = (cause: OutsideCause): string =>
  describeHeld(
    cause.kind === 'runtime'
      ? { runtimes: [{ name: cause.name, version: cause.from }] }
      : cause.kind === 'clock'
        ? { clock: { time: cause.passedAt, by: 'modules' } }
        : { asOf: cause.asOf },
  )

const pinned = (lead: Line, pins: string[]): Block[] =>
  pins.length > 0
    ? [{ paragraph: lead }, { preformatted: pins.join('\n'), language: 'yaml', whole: true }]
    : []

function advice(cause: OutsideCause): Block[] {
  if (cause.kind === 'runtime')
    return pinned(
      say`To pin the old version, put this in the step that sets up ${cause.name}:`,
      [cause.pin ?? []].flat(),
    )
  if (cause.kind === 'packages') return []
  return [
    {
      paragraph: say`Look in the test and its data for something that ran out then, such as a coupon, a token or a certificate.`,
    },
  ]
}

/** The proved causes, and what to do about them. */
export function causeBlocks(result: Result): Block[] {
  const { outside, status, bad } = result
  if (!outside?.atBad) return []
  const { causes, atBad, since } = outside
  const lead = status === 'good-fails' ? [] : say`Apart from that, ${describeCauses(outside)}. `
  const atTheEnd = {
    passes: status === 'good-fails' && result.count.commit === bad ? [] : say` So does ${commit(bad)}.`,
    fails: say` But ${commit(bad)} still fails${status === 'good-fails' ? '' : ', so the commits were searched that way'}.`,
    untestable: say` ${commit(bad)} cannot be tested that way.`,
  }[atBad]
  return [
    {
      paragraph: say`${lead}The commit of ${{ link: 'the last green run', url: since }} fails ${theTest(result)} today, and passes again with ${causes.map(asItWas).join(' and ')}.${atTheEnd}`,
    },
    ...causes.flatMap(advice),
  ]
}

function rowOf({ kind, name, from, to, url }: Difference): Line[] {
  const shown = (value: string): string => (kind === 'action' ? short(value) : value)
  const link = url ? [{ link: kind === 'action' ? 'compare' : 'release notes', url }] : []
  return [[kind === 'action' ? code(name) : name], [shown(from)], [shown(to)], link]
}

/** What differs from the last green job, and where no cause is proved, how to try each. */
export function differenceBlocks({ outside, holdingBack, trials }: Result): Block[] {
  if (!outside?.differences.length) return []
  const { differences, since, atBad } = outside
  const isExplained = (atBad ?? holdingBack) !== undefined
  const wasTried = ({ name, from }: Difference): boolean =>
    trials.some(
      ({ change, verdict }) =>
        verdict === 'bad' &&
        change?.held?.runtimes?.some((each) => each.name === name && each.version === from),
    )
  const tried = isExplained ? [] : differences.filter(wasTried)
  const left = isExplained ? [] : differences.filter((each) => !wasTried(each))
  return [
    {
      paragraph: say`This differs from ${{ link: 'the last green run', url: since }}${isExplained ? '' : '. None of it is proved to be the cause'}:`,
    },
    { columns: ['What', 'Then', 'Now', 'Changes'], rows: differences.map(rowOf) },
    ...tried.map(({ name, from }) => ({ paragraph: say`With ${name} ${from} it fails too.` })),
    ...pinned(
      say`To try the old version of one, put its line in the workflow:`,
      left.flatMap(({ pin }) => pin ?? []),
    ),
  ]
}
