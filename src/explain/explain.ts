import type { Clue } from '../git/clues.js'
import type { Settings } from '../options/table.js'
import { termsOf } from '../range/rules.js'
import { some } from '../report/words.js'
import {
  EMPTY_RECORD,
  type ResponsiblePackages,
  type Hunks,
  type Result,
  type SearchRecord,
  type SubmoduleCulprit,
} from '../result/result.js'
import type { RepositoryWorld } from '../schedule/repository-world.js'
import { isIsolated } from '../schedule/slots.js'
import { trialsOf } from '../search/setup.js'
import type { Outside } from '../search/outside.js'
import { plan } from '../search/plan.js'
import type { Blamed, EventChange } from '../search/blame/blame.js'
import { type Answer, culpritOf } from '../search/proof/claim.js'
import { runsOf } from '../search/evidence.js'
import { failingTests } from '../search/per-test/targets.js'
import { outsideFoldersIn } from '../search/leftovers.js'
import { focusedScript } from '../trial/focus/instructions.js'
import type { Returned } from '../workspace/workspace.js'
import { errorIn, type Stop } from './errors.js'
import { noteOnDependencies } from './notes.js'
import { notesOnDates } from '../packages/updates.js'
import { type RecordSettings, type Subject, withRecord } from './search-record.js'
import { backgroundOf, culpritsOf, testsOf } from './answers.js'

/** What a hunt found. The first answer stands for the whole. */
export interface Findings {
  answers: Answer[]
  clues: Clue[]
  hunks?: Hunks
  submoduleCulprit?: SubmoduleCulprit
  clash?: [string, string]
  responsible?: ResponsiblePackages
  outside?: Outside
}

export type Ending = (Findings | Stop) & { change?: EventChange; blamed?: Blamed }

/** What is known of a hunt whatever it found. */
export type Circumstances = Pick<SearchRecord, 'notes' | 'durationMs' | 'repository' | 'good'>

type ExplainSettings = RecordSettings & Settings<'find' | 'terms' | 'junit' | 'install' | 'isolate' | 'jobs'>

const inACopy = ({ jobs }: ExplainSettings): string =>
  'Commits were tested in a copy of your checkout. If the test does otherwise in the checkout itself, the project may ' +
  `depend on its path: search there with isolate: false${jobs > 1 ? ' and jobs: 1' : ''}.`

const MAY_LACK_AN_INSTALL = ['ambiguous', 'good-fails', 'not-reproduced']

const causesOf = (answer: Answer): string[] =>
  [answer, ...answer.laterCauses].flatMap((each) => culpritOf(each) ?? [])

/** Every cause, oldest first. Ranges of different lengths share their new end, so the age counts from there. */
function allCauses(answers: Answer[]): string[] {
  const ages = new Map(
    answers.flatMap((found) => {
      if (found.isAside) return []
      const { graph } = found.question
      return causesOf(found).map((sha) => [sha, graph.head - graph.node(sha)] as const)
    }),
  )
  return [...ages.keys()].sort((a, b) => ages.get(b)! - ages.get(a)!)
}

async function subjectOf(
  world: RepositoryWorld,
  ending: Ending,
  settings: ExplainSettings,
): Promise<Subject> {
  if ('answers' in ending) {
    const answer = ending.answers[0]!
    const { settled, finding } = answer
    const worded = finding.status === 'error' ? errorIn(finding, world.bad, settings.test) : finding
    if (worded.status === 'error' && worded.trial?.exitCode !== 127 && isIsolated(settings))
      worded.errors.push(inACopy(settings))
    const isByPatch = worded.status === 'ambiguous' && settled.ignoredPasses?.unpatched
    return {
      question: settled,
      finding: isByPatch ? { ...worded, reason: { is: 'patch' } } : worded,
      background: backgroundOf(answer),
      clues: ending.clues,
    }
  }
  const { finding, interrupted } = ending
  const question = interrupted?.question ?? (await world.probe([]))
  if (finding.status === 'error' || question.isProbe) return { question, finding, clues: [] }
  const { graph } = question
  const others = interrupted!.candidates.filter((sha) => graph.has(sha)).map((sha) => graph.node(sha))
  const left = plan(question, trialsOf(question, world.trials), world.nextSlot).candidates()
  return {
    question,
    finding: { ...finding, candidates: graph.shasOf(graph.setOf([...left, ...others])) },
    clues: [],
  }
}

function closingNotes(
  world: RepositoryWorld,
  { question, finding }: Subject,
  { edited, hasOutsideCause }: { edited: string[]; hasOutsideCause: boolean },
  settings: ExplainSettings,
): string[] {
  const { runs, overlay } = world
  const kept = overlay.keptPaths(question.setup ?? {})
  const edits = edited.filter((path) => !kept.includes(path))
  const outside = outsideFoldersIn(runs.trials)
  const isUnexplained =
    (finding.status === 'good-fails' && !finding.failsAsOf && !finding.untracked && !hasOutsideCause) ||
    (finding.status === 'not-reproduced' &&
      !finding.failsWithEdits &&
      !finding.failsWithCache &&
      !finding.isMergeBase)
  const notes: [unknown, string][] = [
    [
      finding.status === 'found' && settings.junit.length > 0 && !question.tests,
      'No report named a failing test at bad, so the search went by the exit code.',
    ],
    [isIsolated(settings) && isUnexplained, inACopy(settings)],
    [
      outside.length > 0 &&
        finding.status !== 'found' &&
        !(finding.status === 'ambiguous' && finding.reason.is === 'outside-folder'),
      `The scripts write to ${some(outside, 3)}, which lies outside the work tree and is never cleaned. What one commit's build left there may have decided another's test.`,
    ],
    [
      question.setup?.focus,
      'The search ran only the target tests, and the whole command checked its answer. Set focus: false to run the whole command each time.',
    ],
    [
      question.setup?.removed,
      `Commits were tested without what was in ${some(question.setup?.removed ?? [], 5)} before the search, since a build's cache or an untracked file can change a verdict.`,
    ],
    [
      finding.status === 'found' && question.known?.includes(question.graph.node(finding.culprit)),
      'This regression was reported before, so it was only checked again.',
    ],
    [
      edits.length > 0 && !('failsWithEdits' in finding) && !question.rules.repeatsJob,
      `Commits were tested as committed, without your edits to ${some(edits, 5)}.`,
    ],
  ]
  return [...notes.flatMap(([holds, note]) => (holds ? note : [])), ...notesOnDates(runs.trials)]
}

function blameIn({ change, blamed }: Ending, causes: string[]): Pick<SearchRecord, 'blame' | 'change'> {
  if (!change) return {}
  const { kind, base, branch, isTrial, commits } = change
  const { blame, ...shown } = blamed ?? { broken: [], alreadyRed: [] }
  const [hasCulprit, hasCause] = [
    commits.includes(causes[0] ?? ''),
    causes.some((sha) => commits.includes(sha)),
  ]
  return { blame, change: { kind, base, branch, isTrial, hasCulprit, hasCause, ...shown } }
}

/** The result of a hunt, with one more in it for each other cause. `returned` is how the restore went. */
export async function explain(
  world: RepositoryWorld,
  ending: Ending,
  returned: Returned | Error,
  circumstances: Circumstances,
  settings: ExplainSettings,
): Promise<Result> {
  const subject = await subjectOf(world, ending, settings)
  const { question, finding, clues } = subject
  const { notes = [], edited = [] } = returned instanceof Error ? {} : returned
  const {
    answers = [],
    hunks,
    submoduleCulprit,
    responsible,
    outside,
    clash,
  } = 'answers' in ending ? ending : {}
  const focus = question.setup?.focus ? question.focus : undefined
  const record: SearchRecord = {
    ...EMPTY_RECORD,
    ...circumstances,
    bad: world.bad,
    find: settings.find,
    terms: termsOf(settings),
    runs: world.runs.tests,
    hasInstall: settings.install === undefined ? undefined : true,
    cleanUpFault: returned instanceof Error ? returned.message : undefined,
    focused: focus && { test: focusedScript(settings.test ?? '', focus) },
    notes: [
      ...circumstances.notes,
      ...notes,
      ...closingNotes(
        world,
        subject,
        { edited, hasOutsideCause: (responsible ?? outside?.atBad) !== undefined },
        settings,
      ),
      ...(MAY_LACK_AN_INSTALL.includes(finding.status)
        ? await noteOnDependencies(world.runs.manifests, question, settings)
        : []),
    ],
  }

  const isUnfinished = !question.isProbe && (finding.status === 'incomplete' || finding.status === 'error')
  const tests = culpritsOf(
    answers,
    isUnfinished ? failingTests(runsOf(question, trialsOf(question, world.trials))) : [],
  )
  const culprits = tests.length > 0 ? tests : undefined
  const byCulprit = new Map<string | undefined, Answer[]>()
  for (const found of answers)
    byCulprit.set(culpritOf(found), [...(byCulprit.get(culpritOf(found)) ?? []), found])
  const withTargets = (result: Result, its: Answer[]): Result => {
    const hunted = its.flatMap(testsOf).map(({ name }) => name)
    return hunted.length > 0 ? { ...result, hunted } : result
  }

  const [first = [], ...rest] = byCulprit.values()
  const later = answers
    .flatMap((answer) => (answer.isAside ? [] : answer.laterCauses))
    .filter((each) => !byCulprit.has(culpritOf(each)))
  const others: Result[] = []
  for (const its of [...rest, ...new Map(later.map((each) => [culpritOf(each), [each]])).values()]) {
    const { settled, finding } = its[0]!
    if (finding.status !== 'found') continue
    const part = {
      ...record,
      causes: causesOf(its[0]!),
      culprits: culprits?.filter(({ commit }) => commit === finding.culprit),
    }
    const other = { question: settled, finding, background: backgroundOf(its[0]!), clues }
    others.push(withTargets(await withRecord(world, other, part, settings), its))
  }
  const causes = finding.status === 'found' ? allCauses(answers) : []
  const result = await withRecord(
    world,
    subject,
    { ...record, ...responsible, ...blameIn(ending, causes), causes, culprits, others, clash, outside },
    settings,
  )
  return result.status === 'found'
    ? withTargets({ ...result, hunks, submoduleCulprit }, first)
    : withTargets(result, first.slice(0, 1))
}
