import type { Clue } from '../git/clues.js'
import type { Settings } from '../options/table.js'
import { termsOf } from '../range/rules.js'
import {
  EMPTY_RECORD,
  type GuiltyPackages,
  type Hunks,
  type Result,
  type SearchRecord,
} from '../result/result.js'
import type { Searcher } from '../schedule/searcher.js'
import { isIsolated } from '../schedule/slots.js'
import { runsOf } from '../search/evidence.js'
import { failingTests } from '../search/per-test/hunted.js'
import type { Trial } from '../search/trial.js'
import { type Focus, focusedScript } from '../trial/focus.js'
import type { Returned } from '../workspace/workspace.js'
import { inWords, type Stop } from './errors.js'
import { noteOnDependencies } from './notes.js'
import { notesOnDates } from './packages.js'
import { type RecordSettings, type Subject, withRecord } from './search-record.js'
import { culpritOf, culpritsOf, type TestFinding, testsOf } from './test-finding.js'

/** What a hunt found. The first finding stands for the whole. */
export interface Findings {
  findings: TestFinding[]
  clues: Clue[]
  hunks?: Hunks
  focus?: Focus
  guilty?: GuiltyPackages
}

export type Ending = Findings | Stop

/** What is known of a hunt whatever it found. */
export type Circumstances = Pick<SearchRecord, 'notes' | 'durationMs' | 'repository' | 'good'>

type ExplainSettings = RecordSettings & Settings<'find' | 'terms' | 'junit' | 'install'>

const NOT_INSTALLED =
  'Commits are tested in temporary worktrees. If the test needs what an earlier step installed in the workspace, move that into `install` or `build`. Carry files of your own along with `keep`.'

const MAY_LACK_AN_INSTALL = ['ambiguous', 'good-fails', 'not-reproduced']

const lacksSomething = ({ tests, signature }: Trial): boolean =>
  !tests?.failed.length || signature?.kinds.includes('ImportError') === true

const causesOf = (found: TestFinding): string[] =>
  [culpritOf(found) ?? [], found.background?.laterCauses ?? []].flat()

/** Every cause, oldest first. Ranges of different lengths share their new end, so the age counts from there. */
function allCauses(findings: TestFinding[]): string[] {
  const ages = new Map(
    findings.flatMap((found) => {
      if (found.isAside) return []
      const { graph } = found.question
      return causesOf(found).map((sha) => [sha, graph.head - graph.node(sha)] as const)
    }),
  )
  return [...ages.keys()].sort((a, b) => ages.get(b)! - ages.get(a)!)
}

async function subjectOf(searcher: Searcher, ending: Ending, settings: ExplainSettings): Promise<Subject> {
  if ('findings' in ending) {
    const { settled, finding, background } = ending.findings[0]!
    const worded = inWords(finding, searcher.bad, settings.test)
    if (worded.status === 'error' && isIsolated(settings)) worded.errors.push(NOT_INSTALLED)
    return { question: settled, finding: worded, background, clues: ending.clues }
  }
  const { finding, interrupted } = ending
  const question = interrupted?.question ?? (await searcher.probe())
  if (finding.status === 'error' || question.isProbe) return { question, finding, clues: [] }
  const candidates =
    interrupted?.candidates ??
    searcher
      .planOf(question)
      .candidates()
      .map((node) => question.graph.sha(node))
  return { question, finding: { ...finding, candidates }, clues: [] }
}

function closingNotes(
  searcher: Searcher,
  { question, finding }: Subject,
  edited: string[],
  settings: ExplainSettings,
): string[] {
  const { runs, overlay } = searcher
  const kept = overlay.keptPaths(question.baseline ?? {})
  const edits = edited.filter((path) => !kept.includes(path)).length
  const notes: [unknown, string][] = [
    [
      finding.status === 'found' && settings.junit.length > 0 && !question.tests,
      'No report named a failing test at bad, so the search went by the exit code.',
    ],
    [
      finding.status === 'good-fails' &&
        isIsolated(settings) &&
        !settings.install &&
        lacksSomething(finding.trial),
      NOT_INSTALLED,
    ],
    [
      question.baseline?.focus,
      'After the first run, only the hunted tests were run. Set focus: false to run the whole command each time.',
    ],
    [edits > 0, `Commits were tested as committed, without your edits to ${edits} tracked file(s).`],
  ]
  return [...notes.flatMap(([holds, note]) => (holds ? note : [])), ...notesOnDates(runs.trials)]
}

/** The result of a hunt, with one more in it for each culprit of other tests. `returned` is how the restore went. */
export async function explain(
  searcher: Searcher,
  ending: Ending,
  returned: Returned | Error,
  circumstances: Circumstances,
  settings: ExplainSettings,
): Promise<Result> {
  const subject = await subjectOf(searcher, ending, settings)
  const { question, finding, clues } = subject
  const { notes = [], edited = [] } = returned instanceof Error ? {} : returned
  const { findings = [], hunks, focus, guilty } = 'findings' in ending ? ending : {}
  const record: SearchRecord = {
    ...EMPTY_RECORD,
    ...circumstances,
    bad: searcher.bad,
    find: settings.find,
    terms: termsOf(settings),
    runs: searcher.runs.tests,
    hasInstall: settings.install === undefined ? undefined : true,
    cleanUpFault: returned instanceof Error ? returned.message : undefined,
    focused: focus && { test: focusedScript(settings.test ?? '', focus) },
    notes: [
      ...circumstances.notes,
      ...notes,
      ...closingNotes(searcher, subject, edited, settings),
      ...(MAY_LACK_AN_INSTALL.includes(finding.status)
        ? await noteOnDependencies(searcher.runs.manifests, question, settings)
        : []),
    ],
  }

  const isUnfinished = !question.isProbe && (finding.status === 'incomplete' || finding.status === 'error')
  const tests = culpritsOf(
    findings,
    isUnfinished ? failingTests(runsOf(question, searcher.trialsOf(question))) : [],
  )
  const culprits = tests.length > 0 ? tests : undefined
  const byCulprit = new Map<string | undefined, TestFinding[]>()
  for (const found of findings)
    byCulprit.set(culpritOf(found), [...(byCulprit.get(culpritOf(found)) ?? []), found])
  const withHunted = (result: Result, its: TestFinding[]): Result => {
    const hunted = its.flatMap(testsOf).map(({ name }) => name)
    return hunted.length > 0 ? { ...result, hunted } : result
  }

  const [first = [], ...rest] = byCulprit.values()
  const others: Result[] = []
  for (const its of rest) {
    const { settled, finding, background } = its[0]!
    if (finding.status !== 'found') continue
    const part = {
      ...record,
      causes: causesOf(its[0]!),
      culprits: culprits?.filter(({ commit }) => commit === finding.culprit),
    }
    others.push(
      withHunted(
        await withRecord(searcher, { question: settled, finding, background, clues }, part, settings),
        its,
      ),
    )
  }
  const causes = finding.status === 'found' ? allCauses(findings) : []
  const result = await withRecord(
    searcher,
    subject,
    { ...record, ...guilty, causes, culprits, others: culprits && others },
    settings,
  )
  return result.status === 'found'
    ? withHunted({ ...result, hunks }, first)
    : withHunted(result, first.slice(0, 1))
}
