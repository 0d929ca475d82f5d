import type { Change, Commit } from '../git/commits.js'
import type { Blame, Blamed, EventChange } from '../search/blame/blame.js'
import type { BroughtTest, Found } from '../search/proof/proof.js'
import type { Estimate, NoCulprit } from '../search/finding.js'
import type { Verdict } from '../search/judge.js'
import type { Outside } from '../search/outside.js'
import type { Rules, Side } from '../search/question.js'
import type { Mark } from '../search/trail.js'
import type { Trial } from '../search/trial.js'

export interface Incomplete {
  status: 'incomplete'
  /** `searching` is only for a comment that the final one replaces. */
  cause: 'cancelled' | 'max-runs' | 'budget' | 'searching'
  candidates: string[]
}

/** A finding with its errors in words, or the limit that came before one. */
export type ReportedFinding =
  | Found
  | Exclude<NoCulprit, { status: 'error' }>
  | Incomplete
  | { status: 'error'; errors: string[]; trial?: Trial; example?: string }
  | { status: 'skipped'; reason: string }

export type Status = ReportedFinding['status']

export interface PullRequest {
  number: number
  url: string
  title: string
}

/** The part of a culprit's diff that brings the change. */
export interface Hunks {
  patch: string
  pieces: { path: string; lines?: [number, number]; text: string }[]
  /** How many pieces the whole diff has. */
  of: number
  isMinimal: boolean
}

/** The first bad commit of a submodule that the culprit moves. */
export interface SubmoduleCulprit {
  path: string
  commit: string
  subject: string
}

/** A package whose version changed. Several versions are joined by commas. */
export interface PackageUpdate {
  name: string
  /** The project itself asks for it. Only in the list of what a lockfile moves. */
  isDirect?: true
  /** Empty for a package that was added. */
  from: string
  /** Empty for one that was removed. */
  to: string
}

/** An update that was proved to bring the failure. */
export interface Dependency extends PackageUpdate {
  /** In ISO 8601. */
  published?: string
  /** Of a release: the dates whose packages last passed, and first failed. */
  between?: [string, string]
  /** The project's own dependencies that bring it in. None if it is one of them. */
  broughtBy: string[]
}

/** What holding the responsible packages back does. */
export interface HoldingBack {
  /** `release`: they changed with no commit. `lockfile`: the culprit updated them. */
  origin: 'release' | 'lockfile'
  /** How the test does at `bad` then. Missing if that was not tried. */
  atBad?: 'passes' | 'fails' | 'untestable'
  /** Set where they could not be pinned, so that all packages were held at this date. */
  asOf?: string
  /** The lines that pin them. `file` is missing for a command. */
  pins: { file?: string; language: string; text: string }[]
}

export interface ResponsiblePackages {
  dependencies: Dependency[]
  holdingBack?: HoldingBack
}

export interface TestCulprit {
  test: string
  status: Exclude<Status, 'skipped'>
  commit: string | null
}

/** The event's change, and what the runs show of it. */
export interface JudgedChange
  extends Pick<EventChange, 'kind' | 'base' | 'branch' | 'isTrial'>, Omit<Blamed, 'blame'> {
  /** The culprit is one of its commits. */
  hasCulprit: boolean
  /** That or a further cause is. */
  hasCause: boolean
}

/** The reasons that speak against the one suspect of such a search. */
export const OBJECTIONS = ['meant', 'revert-does-not-cure', 'forced-revert'] as const

/** A search for an older or a further cause that named none. */
export interface Unanswered {
  lookedFor: 'older' | 'further'
  status: NoCulprit['status']
  /** The first and the last of its candidates, and how many there are. */
  ends: string[]
  count: number
  objection?: (typeof OBJECTIONS)[number]
}

/** How the answer relates to other commits that turned up on the way. */
export interface Background {
  /** The later commit that brought the test, which was carried back from there. */
  revealedBy?: string
  /** The culprit changed the job, which rejects the code of this older commit. */
  rejects?: string
  /** The culprit brought the failing test. This says why no older commit is named. */
  broughtTest?: BroughtTest
  /** Commits that broke the test earlier, and are no cause of its failure today. */
  mended?: string[]
  /** Where moved files hid the failure for a while. */
  hidden?: { from: string; until: string }[]
  laterCauses?: string[]
  /** What reverting the culprit together with those does. */
  revertOfAll?: 'fixes' | 'fixes-despite-conflicts'
  unanswered?: Unanswered[]
}

/** What is known of a culprit beyond its proof. */
export interface Explanation extends Change {
  pullRequest?: PullRequest
  /** In which a hunt has reported it. */
  openIssue?: { number: number; url: string }
  /** The author's account on GitHub. */
  login?: string
  /** It is a merge that was not looked into, for `first-parent`. */
  hidesBranch?: true
  /** It merges commits of another project, which cannot be tested. */
  bringsProject?: true
  /** The mainline merge that brought it in, if the search descended into one. */
  mergedBy?: string
  /** A later commit of the range that says it reverts it. */
  revertedBy?: string
  /** What the clues said of it. */
  suspected?: string[]
  hunks?: Hunks
  submoduleCulprit?: SubmoduleCulprit
  /** The packages that it moves. */
  lockfiles: { path: string; updates: PackageUpdate[] }[]
  /** The diffstat without those files. */
  otherDiffstat?: string
  revertPullRequest?: string
}

/** What was done with the steps of the job whose failed step is the test. */
export interface RepeatedSteps {
  job: string
  test: { position: number; name: string }
  steps: {
    position: number
    name: string
    /** None, if it is left out. */
    repeatedIn: ('install' | 'build' | 'test')[]
    /** Why it is repeated. */
    reason?: string
    /** That depends on what it leaves, which `--show-steps` cannot see. */
    depends?: true
    /** Why it is left out, or a part of it. */
    why?: string
    /** What it made of `bad` stayed, and may be what the test runs. */
    isDoubt?: true
  }[]
  /** GitHub says that the test failed in the job. */
  hasFailed?: true
  /** The job's time limit comes before `budget`. */
  setsBudget?: true
  /** The user gave no `budget`, and it follows from the time that the job took. */
  hasDefaultBudget?: true
}

/** The search around a finding. */
export interface SearchRecord extends Background, ResponsiblePackages {
  /** The resolved ends. Empty if the search did not get that far. */
  good: string[]
  bad: string
  find: Rules['find']
  terms: Record<Side, string>
  /** `owner/name`, if the remote is on the GitHub server. */
  repository?: string
  commitsInRange: number
  /** How often this search ran the test. */
  runs: number
  durationMs: number
  trials: (Trial & { verdict: Verdict | 'abort' })[]
  trail: Mark[]
  log: string
  /** Every commit that the report names. */
  commits: Record<string, Commit>
  /** The end of the output of the run that matters most. */
  output?: { commit: string; text: string }
  /** What the failure says. It is output, like `output`. */
  failure?: { test?: string; message: string }
  /** The run at `bad` did not end within its time limit. */
  hang?: 'after-the-tests' | 'in-the-run'
  /** A file that the test names, and that the failure says is not there. */
  missingFile?: { path: string; isInWorkspace: boolean }
  /** Of the metric. */
  unit?: string
  notes: string[]
  /** The names of the tests that the answer is about, if the runs name them. */
  hunted?: string[]
  /** Every commit found to be a cause of the failure at `bad`, oldest first. */
  causes: string[]
  blame?: Blame
  outside?: Outside
  job?: RepeatedSteps
  /** The values of the matrix, if the job has several legs. The answer holds for this one. */
  leg?: string
  change?: JudgedChange
  /** Of a responsible merge: the commit on each side that the failure takes. */
  clash?: [string, string]
  /** Only the target tests were run. `test` is the script that does the same, if there is a sure way to write one. */
  focused?: { test?: string }
  hasInstall?: true
  /** Why the workspace is not yet as it was. The answer stands all the same. */
  cleanUpFault?: string
  /** Files from the workspace were laid over every commit. */
  hasKept?: true
  /** An ignored folder or file that was there before the search, and that the failure points to. */
  staleFolder?: string
  /** Every test that fails at `bad`, if the runs name them. */
  culprits?: TestCulprit[]
  /** A result for each culprit of other tests. */
  others?: Result[]
}

export type Result = SearchRecord &
  (
    | Exclude<ReportedFinding, { status: 'found' }>
    | (Extract<ReportedFinding, { status: 'found' }> & Explanation)
  )

export const EMPTY_RECORD: SearchRecord = {
  good: [],
  bad: '',
  find: 'regression',
  terms: { old: 'good', new: 'bad' },
  commitsInRange: 0,
  runs: 0,
  durationMs: 0,
  trials: [],
  trail: [],
  log: '',
  commits: {},
  notes: [],
  causes: [],
  dependencies: [],
}

/** As many candidates as a report lists by name. */
export const NAMED_CANDIDATES = 30

export function candidatesOf(finding: ReportedFinding): string[] {
  if (finding.status === 'found') return [finding.culprit]
  return 'candidates' in finding ? finding.candidates : []
}

export const estimateIn = (finding: ReportedFinding): Estimate | undefined =>
  'estimate' in finding ? finding.estimate : undefined

/** Rounded down, since it is a promise. */
export function confidenceOf(finding: ReportedFinding): number | undefined {
  const estimate = estimateIn(finding)
  return estimate && Math.min(0.999999, Math.floor(estimate.confidence * 1e6) / 1e6)
}
