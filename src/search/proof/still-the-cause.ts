import { type Checked, passes, readCheck } from '../check.js'
import { namesFailures } from '../judge.js'
import { NOT_CONFIRMED } from '../finding.js'
import {
  descendsFrom,
  hasOldName,
  parentsOf,
  type Question,
  unfocused,
  WHOLE_COMMAND,
  without,
  withSetup,
} from '../question.js'
import { runsOnlySome } from '../setup.js'
import type { Setup } from '../trial.js'
import { placesForAPass, replacing } from './later-commits.js'
import type { Proof } from './proof.js'
import {
  type Against,
  type Context,
  type Reasoning,
  runOrReuse,
  runWithout,
  unproved,
  wholeRange,
} from './ruling.js'

const MOST_PUT_BACK = 4

/** The questions under which `bad` is run with the suspect reverted. A focused one will do if it agreed at the boundary. */
function questionsForBad(context: Context, { revert }: Proof): Question[] {
  const { question, commit, parents, evidence, trials, suspect, withoutOthers } = context
  if (withoutOthers) return [{ ...question, setup: { ...WHOLE_COMMAND, ...withoutOthers } }]
  if (!runsOnlySome(question.setup)) return [question]
  if (question.setup?.byName) return [unfocused(question)]
  const whole = (sha: string): Checked['standing'] =>
    readCheck(evidence, trials, { commit: sha, setup: WHOLE_COMMAND, estimate: suspect.estimate }).standing
  const agreed = whole(commit) === 'bad' && parents.every((parent) => whole(parent) === 'good')
  return revert !== 'still-fails' && agreed ? [question] : [question, unfocused(question)]
}

/** Whether a setup undoes other causes than the search for this one did. */
const undoesMore = ({ question: { setup: own } }: Context, setup: Setup | undefined): boolean =>
  setup !== undefined &&
  (setup.held !== own?.held || (setup.without ?? []).some((sha) => !own?.without?.includes(sha)))

/** `bad` fails with the suspect reverted, and no other cause has been looked for. */
function* askForOtherCauses(
  context: Context,
  proof: Proof,
  question: Question,
): Reasoning<Against | undefined> {
  const { commit, suspect } = context
  if ((yield* runWithout(context, commit, context.question, commit)).standing !== 'bad')
    return {
      is: 'needs-other-causes',
      question: without(question, [commit]),
      conflicts: proof.leftOut ?? [],
      replacedBy: proof.leftOut ? replacing(context) : [],
    }
  // c2 has no sign-off, and the check reads every commit's message:  ..FF
  // With c2 reverted at c2 itself, the files are those of c1, and it still fails. Of a named test, that is flakiness.
  if (suspect.estimate ?? question.tests) return unproved([commit], NOT_CONFIRMED)
  proof.ignoresFiles = true
  return undefined
}

/** The run got to the tests, and stopped at another one before it could show this failure. */
const mayHavePassed = ({ standing, runs }: Checked): boolean =>
  standing !== 'bad' && runs.some(({ trial }) => trial.hunted !== 'otherwise' && namesFailures(trial))

/** `bad` passes with the suspect reverted under `question`, which a forced revert only suggests. */
function* isItsOwnRevert(
  context: Context,
  { revert }: Proof,
  question: Question,
  cures = passes,
): Reasoning<Against | undefined> {
  const { commit, bad } = context
  // The same files have both failed and passed, though the test seemed steady.
  if (revert === 'still-fails' && !undoesMore(context, question.setup) && !context.suspect.estimate)
    return unproved([commit], NOT_CONFIRMED)
  // c1 breaks a line, c3 fixes that elsewhere, and c4 breaks the line again. From c2 to c4 there is another bug:  .FFFFF
  // To revert c1 by force takes c4 away too, and that alone cures.
  // With c1 reverted, its fix c3 may fail and so count as another cause. So each of those is put back in turn.
  const others = question.setup?.without ?? []
  const since = others.filter((sha) => descendsFrom(question, sha, commit)).slice(-MOST_PUT_BACK)
  for (const later of revert === 'conflicts' ? replacing(context) : [])
    for (const fix of [undefined, ...since.filter((sha) => descendsFrom(question, later, sha))]) {
      const next = fix ? withSetup(question, { without: others.filter((sha) => sha !== fix) }) : question
      if (cures(yield* runWithout(context, bad, next, later)))
        return unproved([later], { is: 'hidden-boundary', fixed: commit })
    }
  return undefined
}

/** No revert was seen to cure, as is usual where reverts conflict. The boundary stands, unless something speaks against it. */
function* standsWithoutCure(context: Context, atBad: Checked): Reasoning<boolean> {
  const { question, bad, revealedBy, withoutOthers, conflicts } = context
  // It rests on a guess. The old name may be another test's, the settings may be what fails, and so may a run by name.
  if (hasOldName(question) || revealedBy.some(({ way }) => way === 'switch-on')) return false
  if (question.setup?.byName && atBad.standing !== 'untestable') return false
  // It may fail only because an earlier cause is reverted by force, or where that was fixed already.
  if (conflicts.length > 0 || Object.keys(question.fixedAt ?? {}).length > 0) return false
  // With the other causes undone, only a revert that cures tells this one from one that was fixed in another file.
  if (withoutOthers && !context.hasMoreCauses) return false
  if (withoutOthers && (yield* runOrReuse(context, { commit: bad, setup: withoutOthers })).standing !== 'bad')
    return false
  // It must last until its lines are replaced. Where there is another cause, that must be seen.
  for (const later of replacing(context))
    for (const commit of [later, ...parentsOf(question, later)]) {
      const checked = yield* runOrReuse(context, { commit })
      if (withoutOthers ? checked.standing !== 'bad' : mayHavePassed(checked)) return false
    }
  return true
}

/**
 * The third condition: the commit is still a cause. A clean revert that cures shows that. Otherwise the later commits
 * that touch its lines must fail, and their parents, and so must `bad` with only the other causes undone.
 */
export function* isStillTheCause(context: Context, proof: Proof): Reasoning<Against | undefined> {
  const { question, commit, bad, withoutOthers } = context
  // A metric moves with many commits, so none fixes it outright.
  if (proof.revert === undefined || question.rules.metric) return undefined

  // c2 breaks a line, c10 fixes that in another file, and c14 breaks the line again:  ..FFFFFFFF....FFF
  // Reverting c2 conflicts with c14, so c13 is tested. It passes, and the search goes on from there.
  const places = placesForAPass(context, proof)
  for (const at of places)
    if ((yield* runOrReuse(context, { commit: at })).standing === 'good') return { is: 'fixed', at }
  if (proof.revert === 'fixes' && !context.facts.isUndone) return undefined
  for (const at of withoutOthers ? [bad, ...places] : [])
    if (passes(yield* runOrReuse(context, { commit: at, setup: withoutOthers }))) return { is: 'fixed', at }

  // c1 breaks the test, c2 adds a second bug, and c3 reverts c1. Or the fix was seen only under focus.
  const gone = context.facts.isUndone ? bad : context.facts.fixedAt
  if (withoutOthers && gone) return { is: 'fixed', at: gone }

  const questions = questionsForBad(context, proof)
  for (const next of withoutOthers || (hasOldName(question) && !context.facts.isUndone) ? [] : questions)
    if ((yield* runWithout(context, bad, next, commit)).standing === 'bad')
      return yield* askForOtherCauses(context, proof, next)
  const atBad = yield* runWithout(context, bad, questions.at(-1)!, commit)
  if (context.facts.isUndone) return unproved([commit], NOT_CONFIRMED)
  if (passes(atBad)) return yield* isItsOwnRevert(context, proof, questions.at(-1)!)
  // A runner that stops at the first failure may show a cure only by failing another test.
  const mayBeCured = proof.revert === 'conflicts' && mayHavePassed(atBad)
  const against = mayBeCured && (yield* isItsOwnRevert(context, proof, questions.at(-1)!, mayHavePassed))
  if (against) return against

  return (yield* standsWithoutCure(context, atBad))
    ? undefined
    : unproved(wholeRange(context), { is: 'revert-does-not-cure', commit })
}
