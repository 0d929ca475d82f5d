import { failsAt, failsOnlyOthers, passes } from '../check.js'
import { runsAsMany } from '../judge.js'
import { withoutLeftovers } from '../leftovers.js'
import { trialsAt, vanishedFailures } from '../parent.js'
import {
  descendsFrom,
  ignoringPasses,
  parentsOf,
  type Question,
  WHOLE_COMMAND,
  withSetup,
} from '../question.js'
import { underSetup } from '../setup.js'
import { isNoLuckyPass } from './lucky-pass.js'
import type { Proof } from './proof.js'
import { type Against, type Context, type Reasoning, runOrReuse, searchAgain, unproved } from './ruling.js'

// A commit and its parent may differ in more than the commit. Each rule gives nothing if it is satisfied.

const revertedAt = (question: Question, commit: string): string[] =>
  underSetup(question, { commit, purpose: 'check', fresh: true }).change?.without ?? []

// c1 breaks the code, and the user's patch, which brings the test, applies from c3 on:  ...FF
function* failsWithoutPatches(context: Context, proof: Proof): Reasoning<Against | undefined> {
  const { question, commit, parents } = context
  const patchesAt = (sha: string): number[] => trialsAt(context.evidence, sha).at(-1)?.patched ?? []
  const onlyHere = patchesAt(commit).filter((patch) =>
    parents.every((sha) => !patchesAt(sha).includes(patch)),
  )
  if (onlyHere.length === 0) return undefined
  const rivals = onlyHere.flatMap((patch) => question.patchSources?.[patch] ?? [])
  if (rivals.length > 0 && proof.revert !== 'fixes')
    return unproved([commit, ...rivals.map((node) => question.graph.sha(node))], { is: 'patch' })
  proof.patchedOnlyHere = true
  const { standing } = yield* runOrReuse(context, { commit, change: { unpatched: true } })
  const needsThem = standing === 'good' || standing === 'absent'
  return needsThem ? searchAgain(ignoringPasses(question, { unpatched: patchesAt(commit) })) : undefined
}

// c2 starts to use a cache, and c4 breaks the code. An earlier step has left the cache of c4:  ..FFF
function* failsInEveryCheckout(context: Context): Reasoning<Against | undefined> {
  const { question, commit, bad, trials } = context
  for (const setup of question.rules.find === 'fix' ? [] : withoutLeftovers(question, trials)) {
    const asSearched = yield* runOrReuse(context, { commit, setup })
    if (
      !passes(asSearched) &&
      !passes(yield* runOrReuse(context, { commit, setup: { ...setup, ...WHOLE_COMMAND } }))
    )
      continue
    const atBad = yield* runOrReuse(context, {
      commit: bad,
      setup: { ...setup, ...WHOLE_COMMAND, without: undefined },
      purpose: 'end',
      confirm: question.rules.confirm,
    })
    // If `bad` passes without a folder, the test needs that.
    if (atBad.standing !== 'good') return searchAgain(withSetup(question, setup))
  }
  return undefined
}

// With `as-of: commit`, a release between c1 and c2 breaks the test, or fixes it:  ..FF
function* differsWithTheSamePackages(context: Context): Reasoning<Against | undefined> {
  const { question, commit, parents, evidence, facts } = context
  const { asOf } = facts
  for (const parent of asOf === undefined ? [] : parents) {
    const { standing, runs } = yield* runOrReuse(context, { commit: parent, change: { asOf } })
    const side = standing === 'absent' ? undefined : evidence.sideOf(standing)
    if (side === 'new' && question.rules.find === 'fix') return unproved([commit], { is: 'fixed-by-release' })
    if (side === 'new') return { is: 'unproved', finding: { ...failsAt(parent, runs), failsAsOf: asOf } }
    // Where the test is not seen, it may be what now fails under another name.
    const then = runs.map(({ trial }) => trial)
    const isUnseen = standing === 'absent' || failsOnlyOthers({ runs })
    const isAsBefore = isUnseen && vanishedFailures(evidence, then, trialsAt(evidence, commit)).length === 0
    if (side !== 'old' && !isAsBefore) return unproved([commit], { is: 'date-untestable' })
  }
  return undefined
}

// c1 breaks a module, c2 renames it so that an installed copy answers, and c4 renames it back:  .F..F
function* isNotMaskedByAMove(context: Context): Reasoning<Against | undefined> {
  const { question, commit, facts } = context
  if (!facts.maskingMove) return undefined
  const { commit: move, movedBack, lacksTests } = facts.maskingMove
  const { commit: until, onlyMoves } = movedBack ?? { commit, onlyMoves: false }
  const since = question.graph.shasOf(question.graph.descendantsOf(question.graph.node(move)))
  const commits = new Set(since.filter((sha) => !descendsFrom(question, sha, until)))
  // A branch that was merged meanwhile had the files in their place too.
  const before = [...commits].flatMap((sha) =>
    descendsFrom(question, commit, sha) ? parentsOf(question, sha) : [],
  )
  const own = { from: move, until, commits, onlyMoves }
  const hidden = ignoringPasses(question, { hidden: [...(question.ignoredPasses?.hidden ?? []), own] })
  // The bug may also have come while the files were away, and then no run shows it.
  if (onlyMoves && until === commit && commits.size > 1) return searchAgain(hidden)
  const failing = trialsAt(context.evidence, commit).at(-1)!
  for (const sha of before.filter((each) => !commits.has(each))) {
    // An older cause may count as fixed only because of the move, so no more is reverted than at the suspect.
    const setup = { without: revertedAt(question, commit) }
    const { standing, runs } = yield* runOrReuse(context, {
      commit: sha,
      setup,
      confirm: question.rules.confirm,
    })
    // A merge may also bring a test that was written meanwhile, which only its name would show.
    const isSeen =
      (question.tests !== undefined || until === commit) &&
      runs.every(({ trial }) => trial.hunted !== 'unnamed' || (!lacksTests && runsAsMany(trial, failing)))
    if (movedBack ? standing === 'good' && isSeen : standing !== 'bad') continue
    if (!movedBack && (yield* runOrReuse(context, { commit: move })).standing !== 'good') continue
    return searchAgain(hidden)
  }
  return undefined
}

// c1 breaks a line, c2 works around that, and c3, on a branch from c1, breaks the line anew. c1 is reverted only
// where it is not worked around, which takes c3 away too. So both sides pass, and their merge fails.
function* failsWithTheSameReverts(context: Context): Reasoning<Against | undefined> {
  const { commit, parents, question } = context
  const without = [...new Set([...parents, commit].flatMap((sha) => revertedAt(question, sha)))]
  if (without.length === revertedAt(question, commit).length) return undefined
  const { standing } = yield* runOrReuse(context, { commit, change: { without } })
  return standing === 'bad' ? undefined : unproved([commit], { is: 'forced-revert' })
}

// c1 breaks a file, and c3 adds a comment to it. The command tests only what differs from c2:  ...F
function* ranAtTheParent(context: Context): Reasoning<Against | undefined> {
  const { question, commit, parents, evidence, facts } = context
  if (!question.rules.onlyAffected || facts.target === 'added') return undefined
  for (const parent of parents) {
    const { runs } = yield* runOrReuse(context, { commit: parent })
    if (
      ![...runs.map(({ trial }) => trial), ...trialsAt(evidence, parent)].some(
        ({ hunted }) => hunted === 'passed',
      )
    )
      return unproved([commit], { is: 'only-affected' })
  }
  return undefined
}

export const SPECIAL_RULES = [
  ranAtTheParent,
  isNoLuckyPass,
  failsWithoutPatches,
  failsWithTheSameReverts,
  failsInEveryCheckout,
  differsWithTheSamePackages,
  isNotMaskedByAMove,
]
