import { type Checked, passes } from '../check.js'
import { passedInCi } from '../ci-runs.js'
import type { Reason } from '../finding.js'
import { isGreen } from '../judge.js'
import { heldBackIn, outsideFoldersIn } from '../leftovers.js'
import { atParent, vanishedFailures } from '../parent.js'
import { testKey } from '../per-test/results.js'
import { descendsFrom, parentsOf, unfocused, WHOLE_COMMAND } from '../question.js'
import { runsOnlySome } from '../setup.js'
import type { Trial } from '../trial.js'
import type { Reveal } from './claim.js'
import { isProse } from './facts.js'
import type { Proof } from './proof.js'
import {
  type Against,
  allSoFar,
  type Context,
  type Reasoning,
  runOrReuse,
  runWithout,
  searchAgain,
  unproved,
  wholeRange,
} from './ruling.js'

const trialsIn = ({ runs }: Checked): Trial[] => runs.map(({ trial }) => trial)

const redIn = ({ runs }: Checked): string[] => runs.at(-1)!.trial.tests?.failed.map(testKey) ?? []

/** The user's command at `commit`, with the suspect reverted. */
const revertedAt = (context: Context, commit: string): Reasoning<Checked> =>
  runOrReuse(context, { commit, change: { revert: context.commit }, purpose: 'revert' })

/** Even with `revert-check` off. */
function* revertCures(context: Context, { revert }: Proof): Reasoning<boolean> {
  if (revert !== undefined || context.question.rules.find === 'fix') return revert === 'fixes'
  return (yield* revertedAt(context, context.bad)).standing === 'good'
}

// From c2 the test needs another to run before it, and c4 breaks it.  Alone: ..FFF  In the suite: ....F
function* wholeCommandAgrees(context: Context, proof: Proof): Reasoning<boolean> {
  const { question, commit, parents, bad, evidence } = context
  const { graph, focus } = question
  const whole = (sha: string): Reasoning<Checked> =>
    runOrReuse(context, { commit: sha, setup: WHOLE_COMMAND })
  if ((yield* whole(bad)).standing !== 'bad') return false
  // A crash names no test, so a revert that only takes the test away cannot be told from one that cures.
  if (focus?.files && (yield* whole(commit)).standing !== 'bad') return false
  const wasReverted = graph.trees[graph.node(commit)] !== graph.trees[graph.head]
  const ranBefore = parents.every((parent) => atParent(evidence, parent, commit) === 'passes')
  if (wasReverted && ranBefore && proof.cure && proof.cure !== 'takes-test-away') return true

  // Where the command does not get to the test, it contradicts nothing.
  const here = yield* whole(commit)
  if (passes(here)) return false
  // But a commit that may only bring the test must have turned the command red.
  if (!ranBefore && here.standing !== 'bad') return false
  for (const parent of parents) {
    if (ranBefore && passedInCi(question, parent)) continue
    const before = yield* whole(parent)
    if (before.standing === 'bad' || before.standing === 'mixed') return false
    const isUnseen = !ranBefore && before.standing !== 'good'
    if (isUnseen && vanishedFailures(evidence, trialsIn(before), trialsIn(here)).length > 0) return false
  }
  return true
}

// c1 changes a total and its test with it, and c2 wrongly puts the old test back.  As committed: ..F  Backported: .FF
function* changedTestExpectation(context: Context, { setup: its }: Reveal): Reasoning<boolean> {
  const { commit, parents, facts } = context
  if (!facts.editsTests) return false
  const setup = { testsOf: its?.testsOf }
  const { standing } = yield* runOrReuse(context, { commit, setup })
  if (standing === 'bad') return false
  if (
    standing === 'good' &&
    (yield* runOrReuse(context, { commit: parents[0]!, setup })).standing === 'absent'
  )
    return true
  return (yield* runOrReuse(context, { commit, setup, change: { parentsTests: true } })).standing === 'bad'
}

// c1 adds a setter, and c2 a test that calls it and so spoils an old one.  As committed: ..F  Backported: .FF
// Reverting c1 only makes the new test fail in place of the old one.
function* leavesNothingNewRed(context: Context, newer: Reveal): Reasoning<boolean> {
  for (const commit of new Set([context.bad, newer.commit])) {
    const reverted = yield* revertedAt(context, commit)
    if (reverted.standing !== 'good') continue
    if (trialsIn(reverted).some(isGreen)) return true
    const before = yield* runOrReuse(context, {
      commit: parentsOf(context.question, newer.commit)[0]!,
      setup: { ...WHOLE_COMMAND, testsOf: newer.setup?.testsOf },
    })
    if (redIn(reverted).length > 0 && redIn(reverted).every((test) => redIn(before).includes(test)))
      return true
  }
  return false
}

/** What set every run apart from the user's own, and cannot be switched off. Only a revert that cures makes up for it. */
function cannotBeUndone({ commit, trials }: Context): Reason | undefined {
  // c2 rightly deletes a check, and c4 breaks the test. The check stays in /out from the build of c0:  ..FFF
  const folders = outsideFoldersIn(trials)
  if (folders.length > 0) return { is: 'outside-folder', folders }
  // From c2 on the test uploads a file and reads it back, and c4 breaks it. With the upload held back:  ..FFF
  const whereItPasses = heldBackIn(trials.filter(({ exitCode }) => exitCode === 0))
  const here = heldBackIn(trials.filter((trial) => trial.commit === commit))
  return here.some((command) => !whereItPasses.includes(command)) ? { is: 'held-back', commit } : undefined
}

/**
 * The second condition: where the setup is not the user's own, a clean revert cures their command at `bad`, or the
 * boundary holds under their command too. Where their command cannot run the test there at all, the boundary stands.
 */
export function* usersCommandAgrees(context: Context, proof: Proof): Reasoning<Against | undefined> {
  const { question, commit, facts, revealedBy, conflicts } = context
  const { setup } = question
  const reason = cannotBeUndone(context)
  if (reason && !(yield* revertCures(context, proof))) return unproved(wholeRange(context), reason)

  if (runsOnlySome(setup) && !(yield* wholeCommandAgrees(context, proof)))
    return setup?.byName
      ? unproved(allSoFar(context), { is: 'command-disagrees', commit })
      : searchAgain(unfocused(question))

  // Their command passes between this commit and a newer one, which changed the tests.
  for (const newer of revealedBy) {
    if (newer.way !== 'backport' || descendsFrom(question, commit, newer.commit)) continue
    if (yield* changedTestExpectation(context, newer)) return unproved([commit], { is: 'meant' })
    if (newer.parentPasses && !(yield* leavesNothingNewRed(context, newer)))
      return unproved([commit], { is: 'revert-does-not-cure', commit })
  }

  // c1 breaks a function, and c2 moves it. To revert c1 by force leaves it broken from c2 on:  .FF  Without c1: ..F
  const mayBeDamage = conflicts.some((path) => !isProse(path) && facts.paths.includes(path))
  const isDamage = mayBeDamage && (yield* runWithout(context, commit, question, commit)).standing !== 'bad'
  return isDamage ? unproved([commit], { is: 'forced-revert' }) : undefined
}
