import { backgroundOf } from '../../../src/explain/answers.js'
import { investigate } from '../../../src/hunt/investigate.js'
import { blameSoFar } from '../../../src/hunt/whose-fault.js'
import { CiRecord } from '../../../src/hunt/ci-record.js'
import type { PastRun } from '../../../src/search/record.js'
import { culpritOf } from '../../../src/search/proof/claim.js'
import type { Rules } from '../../../src/search/question.js'
import { Searcher } from '../../../src/search/searcher.js'
import type { Trial } from '../../../src/search/trial.js'
import type { Project } from './history.js'
import { dateOfDay } from './surroundings.js'
import { ModelWorld, OutOfRuns } from './world.js'

/** How a hunt is run. Only `rules` and `green` may change its answer. */
export interface Ways {
  focus?: boolean
  jobs?: number
  /** Commits that clues point to, or that an earlier night reported. */
  clues?: number[]
  known?: number[]
  knownReleases?: [string, string][]
  /** The trials of a hunt that was stopped. */
  journal?: Trial[]
  mostRuns?: number
  rules?: Partial<Rules>
  green?: number
  /** That run is known to have had this very test. */
  greenRanTest?: boolean
  /** CI's runs on the base's branch, newest first. */
  record?: PastRun[]
  /** What the job says of its failure. */
  quote?: string[]
  /** The hunt is started by an event, whose change has this base. */
  base?: number
}

/** A run of CI whose test printed these failures. Without them it was green, and is not known to have run the test. */
export function pastRun(commit: number, failures?: string[], { hasExpired = false } = {}): PastRun {
  const readLog = async (onLine) => !hasExpired && (failures!.forEach(onLine), true)
  const time = Date.parse(dateOfDay(commit))
  const attempts = failures ? [{ passed: failures.length === 0, isSameStep: true, time, readLog }] : []
  return {
    commit: `${commit}`,
    url: `run ${commit}`,
    time,
    isGreen: !failures?.length,
    attempts: async () => attempts,
  }
}

/** The shipped hunt, from commit 0 or with `choosesGood` from a commit of its own choice, in a model of the project. */
export async function huntIn(project: Project, ways: Ways = {}) {
  const {
    focus = true,
    jobs = 1,
    clues = [],
    known = [],
    knownReleases = [],
    journal = [],
    mostRuns = 1000,
    rules,
    green,
    base,
  } = ways
  const world = new ModelWorld(project, rules, [...journal], { jobs, mostRuns })
  const notes: string[] = []
  const commits = base === undefined ? [] : await world.commitsOf(world.bad, `${base}`)
  const own = commits.filter(({ sha, parents }) => sha !== world.bad || parents.length === 1)
  const change =
    base === undefined
      ? undefined
      : {
          kind: 'pull request' as const,
          base: `${base}`,
          commits: commits.map(({ sha }) => sha),
          isTrial: own.length < commits.length,
          soleCommit: own.length === 1 ? own[0].sha : undefined,
        }
  const unlessOutOfRuns = (error) => {
    if (!(error instanceof OutOfRuns)) throw error
    return undefined
  }
  const searcher = new Searcher(world, { info() {}, note: (note) => void notes.push(note) })
  const runs =
    ways.record ?? (green === undefined ? [] : [pastRun(green, ways.greenRanTest ? [] : undefined)])
  const record = new CiRecord(searcher, {
    pastRuns: async () => ({ onBranch: async () => runs, ofMergedPullRequests: async () => [] }),
    change: async () => change,
    quote: () => ways.quote ?? ['the failure'],
  })
  const early = []
  let blaming = searcher
  const hints = {
    async onBlame(blamed, by) {
      early.push(blamed)
      blaming = by
    },
    narrow: async (findings) => findings,
    unlessStopped: unlessOutOfRuns,
    change: async () => change,
    ...(rules?.choosesGood ? { good: [], landmarks: ['auto' as const] } : { good: ['0'], landmarks: [] }),
    reported: {
      regressions: known.map((n) => ({ culprit: `${n}`, commitSeconds: n, passesToClear: 1 })),
      releases: knownReleases,
    },
    record,
    replayed: async () => undefined,
    cluesFor: async () => [{ commits: clues.map(String), reason: '' }],
  }
  const install = project.release === undefined ? undefined : 'npm install'
  const settings = {
    focus,
    jobs,
    workers: 1,
    test: '',
    install,
    'as-of': project.asOfCommit ? 'commit' : undefined,
  }
  const findings = await investigate(searcher, hints, settings).catch(unlessOutOfRuns)
  const blamed = findings ? findings.blamed : change && (await blameSoFar(blaming, change, record))
  const clash = findings?.clash
  const answers = findings?.answers ?? []
  const proved = answers.flatMap((answer) => (culpritOf(answer) ? [answer, ...answer.laterCauses] : []))
  const [main] = answers
  return {
    world,
    early,
    notes,
    answers,
    proved,
    blamed,
    blame: blamed?.blame,
    clash: clash?.map(Number),
    status: main?.finding.status ?? 'incomplete',
    /** The culprit, or else the status. */
    culprit: main && culpritOf(main) ? Number(culpritOf(main)) : (main?.finding.status ?? 'incomplete'),
    causes: [...new Set(proved.map((each) => Number(each.commit)))].sort((a, b) => a - b),
    candidates: main?.finding.status === 'ambiguous' ? main.finding.candidates.map(Number) : [],
    reason: main?.finding.status === 'ambiguous' ? main.finding.reason.is : undefined,
    background: main && backgroundOf(main),
    packages: findings?.responsible?.dependencies ?? [],
    outsideCauses: findings?.outside?.causes ?? [],
    runs: world.trials.filter(({ outcome }) => outcome === 'exited').length - journal.length,
  }
}

export type Hunted = Awaited<ReturnType<typeof huntIn>>
