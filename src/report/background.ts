import type { Background, Result, Unanswered } from '../result/result.js'
import { commit, joined, type Line, say, setting } from './document.js'
import { named } from './phrases.js'
import { plural } from './words.js'

function whyNoOlder(result: Result, broughtTest: NonNullable<Background['broughtTest']>): Line {
  switch (broughtTest.why) {
    case 'never-passed':
      return say`It added the failing test, which passes at no older commit that was tried. Backported, it fails at ${setting('good')}${broughtTest.tried > 1 ? ` and at the ${plural(broughtTest.tried - 1, 'commit')} tried in between` : ''}.`
    case 'switched-on':
      return say`The failing test runs from this commit on, so the code may have been wrong before.`
    case 'not-on-parent':
      return say`It added or changed the failing test, which cannot run on its parent.`
    case 'with-code':
      return say`It added the failing test together with code, so the test was not tried at older commits.`
    case 'meant':
      return say`It added the failing test. The code has behaved this way since ${named(result, broughtTest.by)}, which changed the test too, so that behaviour looks intended.`
  }
}

function whyNot(result: Result, { status, ends, count, objection }: Unanswered): Line {
  const [first = [], last = []] = ends.map((sha) => named(result, sha))
  if (objection === 'forced-revert')
    return say`it then fails from ${first} on, but that may be the work of the revert, which conflicts with that commit`
  if (objection)
    return say`it then fails from ${first} on, but reverting that commit did not make the command pass`
  if (status === 'ambiguous')
    return count > 1
      ? say`it lies among the ${plural(count, 'commit')} from ${first} to ${last}, which could not be told apart`
      : say`it may be ${first}, which could not be proved`
  if (status === 'flaky') return say`its runs contradicted each other`
  return status === 'good-fails'
    ? say`the test fails at ${setting('good')} too`
    : say`the test could not be run to an answer`
}

function unansweredLine(result: Result, unanswered: Unanswered): Line {
  const lead =
    unanswered.lookedFor === 'older'
      ? say`The test was backported to older commits too, and no older cause was proved`
      : say`With what was found reverted, ${commit(result.bad)} still fails. No second cause was proved`
  return say`${lead}: ${whyNot(result, unanswered)}.`
}

/** The other commits that turned up on the way, and what they have to do with the answer. */
export function backgroundLines(result: Result): Line[] {
  const { revealedBy, broughtTest, mended, laterCauses, revertOfAll, hidden = [], unanswered = [] } = result
  const all = (shas: string[]): Line =>
    joined(
      shas.map((sha) => named(result, sha)),
      ', and ',
    )
  const lines: Line[] = []
  if (revealedBy)
    lines.push(
      say`${named(result, revealedBy)} only revealed the failure: the test was backported to older commits to find the cause.`,
    )
  if (result.rejects)
    lines.push(say`The code that the new job rejects came with ${named(result, result.rejects)}.`)
  if (broughtTest) lines.push(whyNoOlder(result, broughtTest))
  if (laterCauses) {
    const together = revertOfAll
      ? say` With all of them undone, the test passes at ${commit(result.bad)}${revertOfAll === 'fixes' ? '' : ', but the reverts conflict'}.`
      : []
    lines.push(say`It is not the only cause. Without it, the test fails from ${all(laterCauses)}.${together}`)
  }
  if (mended) lines.push(say`The test was broken before, by ${all(mended)}, but that has been fixed.`)
  for (const { from, until } of hidden)
    lines.push(
      say`From ${named(result, from)} until ${named(result, until)} the test passed, but only because files had been moved.`,
    )
  return [...lines, ...unanswered.map((each) => unansweredLine(result, each))]
}
