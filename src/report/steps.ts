import type { RepeatedSteps, Result } from '../result/result.js'
import { heldBackIn } from '../search/leftovers.js'
import { type Block, code, joined, type Line, say, setting } from './document.js'

type Row = RepeatedSteps['steps'][number]

const named = ({ position, name }: Pick<Row, 'position' | 'name'>): Line =>
  say`step ${position}, ${code(name)}`

function fateOf({ repeatedIn, reason, why }: Row): Line {
  if (repeatedIn.length === 0) return say`Left out. ${why ?? ''}`
  const fate = repeatedIn.includes('test')
    ? say`The test.`
    : say`Repeated as ${joined(
        repeatedIn.map((phase) => setting(phase)),
        ' and ',
      )}.`
  const reasons = [reason, why].filter(Boolean).join(' ')
  return reasons ? say`${fate} ${reasons}` : fate
}

export function planBlocks({ steps, test }: RepeatedSteps): Block[] {
  return [
    { paragraph: say`The test is ${named(test)}.` },
    { list: steps.map((row) => say`Step ${row.position}, ${code(row.name)}: ${fateOf(row)}`) },
  ]
}

/** What a reader must know of the job's steps before they trust the answer. */
export function stepRemarks({ job, status }: Result): Block[] {
  const doubts = job?.steps.filter(({ isDoubt }) => isDoubt) ?? []
  if (doubts.length === 0 || status === 'not-reproduced' || status === 'skipped') return []
  const which = joined(doubts.map(named), ', and ')
  const advice = say`If the test needs that, give the commands as ${setting('build')}.`
  const effect =
    status === 'found'
      ? 'Every commit was tested with'
      : 'That may be why there is no answer: every commit was tested with'
  return [{ paragraph: say`Not all of the job was repeated. ${effect} what was left by ${which}. ${advice}` }]
}

export function heldBackRemarks({ trials }: Result): Block[] {
  const commands = heldBackIn(trials)
  if (commands.length === 0) return []
  const which = joined(
    commands.map((command) => code(command)),
    ', ',
  )
  return [{ paragraph: say`These commands were blocked, so that nothing was published again: ${which}.` }]
}
