import type { Background, Result } from '../result/result.js'
import { commit, joined, type Line, say, setting } from './document.js'
import { named } from './phrases.js'

function whyTheMessenger(result: Result, broughtTest: NonNullable<Background['broughtTest']>): Line {
  switch (broughtTest.why) {
    case 'never-passed':
      return say`It brought the failing test, and that test never passed: carried back, it fails at ${setting('good')} too.`
    case 'not-on-parent':
      return say`It brought or changed the failing test, which cannot run on its parent.`
    case 'meant':
      return say`It brought the failing test. The code has behaved this way since ${named(result, broughtTest.by)}, which changed the test along with it, and so meant its change.`
  }
}

/** The other commits that turned up on the way, and what they have to do with the answer. */
export function backgroundLines(result: Result): Line[] {
  const { revealedBy, broughtTest, mended, laterCauses, revertOfAll } = result
  const all = (shas: string[]): Line =>
    joined(
      shas.map((sha) => named(result, sha)),
      ', and ',
    )
  const lines: Line[] = []
  if (revealedBy)
    lines.push(
      say`${named(result, revealedBy)} only revealed the failure: its tests were carried back to find the cause.`,
    )
  if (broughtTest) lines.push(whyTheMessenger(result, broughtTest))
  if (laterCauses) {
    const together = revertOfAll
      ? say` With all of them undone, the test passes at ${commit(result.bad)}${revertOfAll === 'fixes' ? '' : ', but the reverts conflict'}.`
      : []
    lines.push(say`It is not the only cause. Without it, the test fails from ${all(laterCauses)}.${together}`)
  }
  if (mended) lines.push(say`The test was broken before, by ${all(mended)}, but that has been mended.`)
  return lines
}
