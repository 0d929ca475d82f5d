import { runsOnlySome } from '../setup.js'
import { type Checked, failsOnlyOthers } from '../check.js'
import type { NoCulprit } from '../finding.js'
import { isGreen } from '../judge.js'
import { testKey } from '../per-test/results.js'
import {
  descendsFrom,
  parentsOf,
  type Question,
  WHOLE_COMMAND,
  withSetup,
  ignoringPasses,
  withRules,
} from '../question.js'
import type { Judged } from '../retry-policy.js'
import { heldBackIn, withoutLeftovers, outsideFoldersIn } from '../leftovers.js'
import { isProse, type Link, linksOf, looksBack } from './claim.js'
import { byName, carrying } from './missing-test.js'
import type { Proof } from './proof.js'
import { type Against, type Case, oneOf, type Reasoning, refuted, see } from './ruling.js'

// What a claim must show for each shortcut or follow-up that it rests on. Each gives nothing if it is satisfied.

export type Demand = (its: Case, proof: Proof) => Reasoning<Against | undefined>

const redIn = (runs: Judged[]): string[] => runs.at(-1)!.trial.tests?.failed.map(testKey) ?? []

/** The same question for the user's whole command. The verdicts so far steer it, until their commits are run. */
function unfocused(
  { claim: { question }, evidence }: Pick<Case, 'claim' | 'evidence'>,
  steers: boolean,
): Question {
  const sides = evidence.tested.flatMap((node) => {
    const side = steers && node >= question.graph.first && evidence.side(node)
    return side ? [[node, side] as const] : []
  })
  const given = new Map([...(question.given ?? []), ...sides])
  return { ...withSetup(question, WHOLE_COMMAND), given, focus: undefined }
}

/** A few runs prove nothing of a test that a follow-up has shown to be flaky. */
// eslint-disable-next-line require-yield -- It needs no run.
function* notShownToBeFlaky({ claim: { question, endings = [] } }: Case): Reasoning<Against | undefined> {
  const isFlaky = endings.some(({ answer }) => answer.finding.status === 'flaky')
  return isFlaky && question.rules.strategy === 'auto'
    ? refuted(withRules(question, { strategy: 'statistical' }))
    : undefined
}

/** A patch that begins to apply at the suspect may be what brings the test, or the failure. */
function* withoutPatches(its: Case, proof: Proof): Reasoning<Against | undefined> {
  const { claim, suspect, parents, evidence } = its
  const { graph, patchSources = [] } = claim.question
  const patchesAt = (commit: string): number[] =>
    evidence.runs(graph.node(commit)).at(-1)?.trial.patched ?? []
  const onlyHere = patchesAt(suspect.commit).filter((patch) =>
    parents.every((each) => !patchesAt(each).includes(patch)),
  )
  if (onlyHere.length === 0) return undefined
  const rivals = onlyHere.flatMap((patch) => patchSources[patch] ?? []).map((node) => graph.sha(node))
  if (rivals.length > 0 && proof.revert !== 'fixes')
    return {
      is: 'unprovable',
      finding: { status: 'ambiguous', candidates: [suspect.commit, ...rivals], byPatch: true },
    }
  proof.patchedOnlyHere = true
  const { standing } = yield* see(its, { commit: suspect.commit, change: { unpatched: true } })
  const needsThem = standing === 'good' || standing === 'absent'
  return needsThem
    ? refuted(ignoringPasses(claim.question, { unpatched: patchesAt(suspect.commit) }))
    : undefined
}

/** A commit is innocent if it fails only for what an earlier step left. */
function* notForOurCheckout(its: Case): Reasoning<Against | undefined> {
  const {
    claim: { question },
    suspect,
    trials,
  } = its
  const { graph, rules } = question
  for (const setup of rules.find === 'fix' ? [] : withoutLeftovers(question, trials)) {
    const otherwise = yield* see(its, { commit: suspect.commit, setup })
    if (otherwise.standing !== 'good' && !failsOnlyOthers(otherwise)) continue
    const atBad = yield* see(its, {
      commit: graph.sha(graph.head),
      setup: { ...setup, ...WHOLE_COMMAND, without: undefined },
      purpose: 'end',
      confirm: rules.confirm,
    })
    // If `bad` passes without a folder, the test needs that.
    if (atBad.standing !== 'good') return refuted(withSetup(question, setup))
  }
  return undefined
}

function* isCuredByRevert(its: Case, proof: Proof): Reasoning<boolean> {
  const { graph, rules } = its.claim.question
  if (proof.revert !== undefined || rules.find !== 'regression') return proof.revert === 'fixes'
  const check = {
    commit: graph.sha(graph.head),
    change: { revert: its.suspect.commit },
    purpose: 'revert',
  } as const
  return (yield* see(its, check)).standing === 'good'
}

// From c5 on the test uploads a file and reads it back, and c11 breaks it. With the upload held back:  .....FFFFFFFFFFF
// Reverting c5 does not cure `bad`, so it is not named.
function* notForWhatWasHeldBack(its: Case, proof: Proof): Reasoning<Against | undefined> {
  const { suspect, trials } = its
  const atSuspect = heldBackIn(trials.filter(({ commit }) => commit === suspect.commit))
  const whereItPasses = heldBackIn(trials.filter(({ exitCode }) => exitCode === 0))
  const isNew = atSuspect.some((command) => !whereItPasses.includes(command))
  if (!isNew || (yield* isCuredByRevert(its, proof))) return undefined
  const candidates = allCandidates(its)
  return { is: 'unprovable', finding: { status: 'ambiguous', candidates, heldBackFrom: suspect.commit } }
}

const allCandidates = ({
  claim: {
    question: { graph },
  },
}: Case): string[] => graph.where((node) => node >= graph.first).map((node) => graph.sha(node))

// c5 rightly deletes a check, and c11 breaks the test. The check stays in /out from the build of c0:  .....FFFFFFFFFFF
// Reverting c5 does not cure `bad`, so no commit is named.
function* notForAnOutsideFolder(its: Case, proof: Proof): Reasoning<Against | undefined> {
  const outsideFolders = outsideFoldersIn(its.trials)
  if (outsideFolders.length === 0 || (yield* isCuredByRevert(its, proof))) return undefined
  // The folder may have decided any of the verdicts.
  const candidates = allCandidates(its)
  return { is: 'unprovable', finding: { status: 'ambiguous', candidates, outsideFolders } }
}

/** A test may do otherwise alone than among the others. */
function* underTheWholeCommand(its: Case, proof: Proof): Reasoning<Against | undefined> {
  const { claim, suspect, parents, evidence } = its
  const { graph, setup, focus } = claim.question
  if (!runsOnlySome(setup)) return undefined
  const against = setup?.byName
    ? oneOf([suspect.commit], 'revert-does-not-cure')
    : refuted(unfocused(its, false))
  const whole = (commit: string): Reasoning<Checked> => see(its, { commit, setup: WHOLE_COMMAND })
  if ((yield* whole(graph.sha(graph.head))).standing !== 'bad') return against
  // A crash names no test, so a revert that only takes the test away cannot be told from one that cures.
  if (focus?.files && (yield* whole(suspect.commit)).standing !== 'bad') return against

  const wasReverted = graph.trees[graph.node(suspect.commit)] !== graph.trees[graph.head]
  // What a parent fails under another name does not show in a run of these tests alone.
  const ranBefore = parents.every((commit) => !evidence.lacksTests(graph.node(commit)))
  // To revert a merge takes a whole side away, and with it a test that only seemed to pass there.
  const isSeen = (commit: string): boolean =>
    evidence.runs(graph.node(commit)).some(({ trial }) => trial.hunted === 'passed')
  const isTelling = parents.length === 1 || parents.every(isSeen)
  if (wasReverted && isTelling && ranBefore && proof.cure && proof.cure !== 'takes-test-away')
    return undefined
  const link = linksOf(claim).find(({ name }) => name === 'test-by-name')
  for (const commit of [suspect.commit, ...parents]) {
    const { standing, runs } = yield* whole(commit)
    if (standing === (commit === suspect.commit ? 'bad' : 'good')) continue
    // A runner that names no passes has shown this one alone, and among the others names no failure that could be it.
    const isUnnamed = commit !== suspect.commit && runs.every(({ trial }) => trial.hunted === 'unnamed')
    const atSuspect = isUnnamed ? redIn((yield* whole(suspect.commit)).runs) : []
    if (isUnnamed && redIn(runs).every((test) => atSuspect.includes(test))) continue
    if (standing !== 'absent') return against

    // The test is new, and no other fails that could be it under an older name.
    if (evidence.lacksTests(graph.node(commit)) && runs.every(({ trial }) => isGreen(trial))) continue
    // Where the command leaves the test to another shard, the run by name is all that can be had.
    const isElsewhere =
      link && ranBefore && (proof.revert !== 'still-fails' || (yield* curesWholeCommand(its, link)))
    if (!isElsewhere) return against
  }
  return undefined
}

/** Whether reverting the suspect, at `bad` or at the newer commit, leaves nothing red that was not red before that. */
function* curesWholeCommand(its: Case, { answer }: Link): Reasoning<boolean> {
  const { question } = its.claim

  for (const commit of new Set([question.graph.sha(question.graph.head), answer.commit!])) {
    const { standing, runs } = yield* see(its, {
      commit,
      change: { revert: its.suspect.commit },
      purpose: 'revert',
    })
    if (standing !== 'good') continue
    if (runs.some(({ trial }) => isGreen(trial))) return true
    const setup = { ...WHOLE_COMMAND, testsOf: answer.question.setup?.testsOf }
    const before = yield* see(its, { commit: parentsOf(question, answer.commit!)[0]!, setup })
    if (redIn(runs).length > 0 && redIn(runs).every((test) => redIn(before.runs).includes(test))) return true
  }
  return false
}

/** Whether the suspect wrote the target test, or changed what it expects, along with the code. */
function* meantItsChange(its: Case, { answer }: Link): Reasoning<boolean> {
  const { suspect, parents, facts } = its
  if (!facts.editsTests) return false
  const setup = { testsOf: answer.question.setup?.testsOf }
  const own = yield* see(its, { commit: suspect.commit, setup })
  if (own.standing === 'bad') return false
  if (own.standing === 'good' && (yield* see(its, { commit: parents[0]!, setup })).standing === 'absent')
    return true
  return (
    (yield* see(its, { commit: suspect.commit, setup, change: { parentsTests: true } })).standing === 'bad'
  )
}

/** An older commit is responsible in the place of the one that turned the build red only on these terms. */
function* olderThanTheRedBuild(its: Case): Reasoning<Against | undefined> {
  const { claim, suspect } = its
  for (const link of linksOf(claim)) {
    if (!looksBack(link.name) || descendsFrom(claim.question, suspect.commit, link.answer.commit!)) continue
    if (link.name === 'newer-test' && (yield* meantItsChange(its, link)))
      return oneOf([suspect.commit], 'meant')
    if (!link.bringsTest && !(yield* curesWholeCommand(its, link)))
      return oneOf([suspect.commit], 'revert-does-not-cure')
  }
  return undefined
}

/** A commit that only changes where files lie fixes nothing, so the failure before it is the one to hunt. */
function* notHiddenByAMove(its: Case): Reasoning<Against | undefined> {
  const { claim, suspect, facts } = its
  const { question } = claim
  const { graph, ignoredPasses } = question
  // A pass with the files in place shows that whatever an older move hid was fixed.
  const passesInPlace: string[] = []
  for (const { commit: hider, isMovedBack, hadThemInPlace } of facts.hiders) {
    if (isMovedBack && passesInPlace.some((commit) => descendsFrom(question, commit, hider))) continue
    const parent = parentsOf(question, hider)[0]!
    const before = yield* see(its, { commit: parent, setup: WHOLE_COMMAND })
    if (hadThemInPlace && before.standing === 'good') passesInPlace.push(parent)
    const mayHaveFailed = before.standing !== 'good' && !before.runs.every(({ trial }) => isGreen(trial))
    if (before.standing !== 'bad' && !(isMovedBack && mayHaveFailed)) continue
    let { standing } = yield* see(its, { commit: hider })
    // It may fail there only for being run alone.
    if (standing === 'bad' && question.setup?.focus)
      ({ standing } = yield* see(its, { commit: hider, setup: WHOLE_COMMAND }))
    if (isMovedBack ? standing === 'bad' : standing !== 'good') continue
    const since = graph.shasOf(graph.descendants([graph.node(hider)]))
    const commits = new Set(since.filter((commit) => !descendsFrom(question, commit, suspect.commit)))
    const hidden = [...(ignoredPasses?.hidden ?? []), { from: hider, until: suspect.commit, commits }]
    return refuted(ignoringPasses(question, { hidden }))
  }
  return undefined
}

/** A revert that was forced over conflicts can itself break the test, from the commit on that it conflicts with. */
// eslint-disable-next-line require-yield -- It needs no run.
function* notBrokenByTheRevert({ claim, suspect, facts }: Case): Reasoning<Against | undefined> {
  const forced = linksOf(claim).flatMap(({ name, answer: { finding } }) =>
    name === 'second-cause' && finding.status === 'found' ? (finding.proof.leftOut ?? []) : [],
  )
  const mayBeDamage = forced.some((path) => !isProse(path) && facts.paths.includes(path))
  return mayBeDamage ? oneOf([suspect.commit], 'forced-revert') : undefined
}

/** With `as-of: commit`, a commit can seem responsible for what was published since its parent. */
function* withTheSamePackages(its: Case, proof: Proof): Reasoning<Against | undefined> {
  const { claim, suspect, evidence, facts } = its
  const { asOf } = facts
  if (asOf === undefined) return undefined
  for (const { commit, shows } of proof.parents) {
    const carried = carrying(claim.question, suspect.commit, facts)
    // A release may break only what the suspect's own tests try, and the parent's pass does not show that it has those.
    const passesWithThem =
      shows === 'passes-when-carried' ||
      (shows !== 'passes-by-name' &&
        carried !== undefined &&
        facts.tests === 'related' &&
        (yield* see(its, { commit, setup: carried })).standing === 'good')
    const setup =
      shows === 'passes-by-name' ? byName(claim.question, evidence) : passesWithThem ? carried : undefined
    const { standing, runs } = yield* see(its, { commit, setup, change: { asOf } })
    // Where the test does not run, it may be what fails under another name.
    const own = redIn(evidence.runs(claim.question.graph.node(commit)))
    if (standing === 'good' || (standing === 'absent' && redIn(runs).every((test) => own.includes(test))))
      continue
    const finding: NoCulprit =
      standing === 'bad'
        ? { ...failsAt(commit, runs), failsAsOf: asOf }
        : { status: 'ambiguous', candidates: [suspect.commit], byDate: true }
    return { is: 'unprovable', finding }
  }
  return undefined
}

/** If CI was green with the test that the suspect brought, the test did pass, and something else has changed since. */
function* noGreenRunSince(its: Case, proof: Proof): Reasoning<Against | undefined> {
  const {
    suspect,
    facts: { green },
  } = its
  if (!green || !proof.broughtTest) return undefined
  const { standing, runs } = yield* see(its, { commit: green.commit })
  if (standing !== 'bad') return undefined
  return {
    is: 'unprovable',
    finding: { ...failsAt(green.commit, runs), passedIn: green.url, testBroughtBy: suspect.commit },
  }
}

/** Where a step is not repeated, old tests may be running against today's code, and a commit's new test proves nothing. */
// eslint-disable-next-line require-yield -- It needs no run.
function* withAllItsSteps({ claim, suspect }: Case, proof: Proof): Reasoning<Against | undefined> {
  return claim.question.rules.lacksSteps && proof.broughtTest ? oneOf([suspect.commit]) : undefined
}

export const failsAt = (commit: string, runs: Judged[]): Extract<NoCulprit, { status: 'good-fails' }> => ({
  status: 'good-fails',
  count: { commit, passed: 0, failed: runs.length },
  isMergeBase: false,
  sameWay: true,
  trial: runs.at(-1)!.trial,
})

export const DEMANDS: Demand[] = [
  notShownToBeFlaky,
  withoutPatches,
  notForOurCheckout,
  notForAnOutsideFolder,
  notForWhatWasHeldBack,
  underTheWholeCommand,
  withTheSamePackages,
  olderThanTheRedBuild,
  notHiddenByAMove,
  notBrokenByTheRevert,
  withAllItsSteps,
  noGreenRunSince,
]

/** A follow-up would take it that the suspect turned the build red, which a run of some tests alone does not show. */
export function* failsOnlyAlone(its: Case): Reasoning<Against | undefined> {
  const { claim, suspect, facts } = its
  // Where it brings the test, the search for an older commit stays focused, and is held to the whole command itself.
  if (!claim.question.setup?.focus || facts.hunted) return undefined
  for (const surroundings of [{}, ...withoutLeftovers(claim.question, its.trials)]) {
    const { standing } = yield* see(its, {
      commit: suspect.commit,
      setup: { ...surroundings, ...WHOLE_COMMAND },
    })
    if (standing === 'good') return refuted(unfocused(its, false))
  }
  return undefined
}

/** A focused search that names no commit stands only if the whole command agrees at the commits that it rests on. */
export function* ruleOnFocus(
  its: Pick<Case, 'claim' | 'evidence' | 'trials'>,
  finding: NoCulprit,
): Reasoning<Against | undefined> {
  const {
    claim: { question },
    evidence,
  } = its
  const { graph } = question
  if (!question.setup?.focus || finding.status === 'flaky' || finding.status === 'incomplete')
    return undefined
  // Another file may crash the whole command from an older commit on, which can be tested.
  if (question.focus?.files && finding.status === 'ambiguous') return refuted(unfocused(its, false))
  const deciding =
    finding.status === 'ambiguous'
      ? [
          finding.candidates.at(-1)!,
          finding.candidates[0]!,
          ...parentsOf(question, finding.candidates[0]!).slice(0, 1),
        ]
      : [finding.status === 'error' ? finding.trial.commit : finding.count.commit]
  for (const commit of deciding.filter((each) => evidence.runs(graph.node(each)).length > 0)) {
    const [alone, whole] = [yield* see(its, { commit }), yield* see(its, { commit, setup: WHOLE_COMMAND })]
    if (alone.standing !== whole.standing) return refuted(unfocused(its, finding.status === 'ambiguous'))
  }
  return undefined
}
