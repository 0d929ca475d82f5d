import * as refs from './refs.js'
import * as values from './values.js'

export const GROUPS = [
  'Choose the commits',
  'Repeat a failed job',
  'Get old commits to run',
  'Say what counts as a failure',
  'Deal with a flaky test',
  'Find a slowdown',
  'Look after your files',
  'Save time',
  'Report the answer',
] as const

export interface Option<T> {
  group: (typeof GROUPS)[number]
  help: string
  read: (text: string) => T
  /** Read in place of an empty value. */
  default?: string
  /** How the docs state a default that is not a plain value. */
  shownDefault?: string
  required?: boolean
  cliOnly?: boolean
  actionOnly?: boolean
  /** Runs under another value mean something else. Released journals carry a hash of these, so a new one must be unset by default. */
  affectsVerdict?: true
  /** Left out of the command that repeats a search. */
  notRepeated?: true
  /** A `list` flag may be repeated; a `switch` needs no value and has a `--no-` form. */
  form?: 'list' | 'switch'
  /** The value's name in `--help`. */
  value?: string
}

function optional<T>(read: values.Reader<T>): values.Reader<T | undefined> {
  return (text) => (text === '' ? undefined : read(text))
}

function toggle(group: Option<boolean>['group'], on: boolean, help: string): Option<boolean> {
  return { group, help, read: values.boolean, default: String(on), form: 'switch' }
}

/** Every option, once. The parser, the flags, `--help`, `action.yml` and the reference come from here. */
export const OPTIONS = {
  good: {
    group: 'Choose the commits',
    help: 'One or more refs where the test passes. Also `last-green`, `last-tag`, and `auto`, which finds one. On a pull request, push or merge group, `auto` tries the commit before the change first.',
    read: refs.goods,
    default: 'auto',
    form: 'list',
    value: 'ref',
  },
  bad: {
    group: 'Choose the commits',
    help: "The ref where the test fails. Under `workflow_run`, `HEAD` means the failed run's commit.",
    read: refs.ref,
    default: 'HEAD',
    value: 'ref',
  },
  find: {
    group: 'Choose the commits',
    help: '`fix`: find where the test started to pass. The two refs may then come in either order.',
    read: values.keyword('regression', 'fix'),
    default: 'regression',
    value: 'change',
  },
  terms: {
    group: 'Choose the commits',
    help: 'Two words for old and new, such as `fast,slow`, used in the report and the log.',
    read: optional(values.terms),
    value: 'old,new',
  },
  paths: {
    group: 'Choose the commits',
    help: 'Pathspecs, one per line: only commits that touch them are suspects.',
    read: values.lines,
    form: 'list',
    value: 'pathspec',
  },
  'first-parent': {
    group: 'Choose the commits',
    help: '`true` tests only first parents, which is the main branch itself. `descend` then goes on inside the merge it finds.',
    read: values.firstParent,
    default: 'false',
    form: 'switch',
    value: 'descend',
  },
  skip: {
    group: 'Choose the commits',
    help: 'Commits never to test: refs, `A..B` ranges, `message:REGEX`.',
    read: refs.skips,
    form: 'list',
    value: 'commits',
  },
  replay: {
    group: 'Choose the commits',
    help: 'A `git bisect log` file whose verdicts are taken as given.',
    read: optional(values.text),
    value: 'file',
  },
  test: {
    group: 'Get old commits to run',
    help: 'A shell script. Exit 0 is good, 125 is untestable, most other codes are bad. After a failed step of the same job it may be left out, and that step is the test.',
    read: optional(values.text),
    required: true,
    value: 'script',
    affectsVerdict: true,
  },
  step: {
    group: 'Repeat a failed job',
    help: "Without `test`: the name, id or position from 1 of the job's step that is the test.",
    read: optional(values.text),
    shownDefault: 'the one that failed',
    value: 'step',
    notRepeated: true,
  },
  context: {
    group: 'Repeat a failed job',
    help: 'The `job`, `matrix`, `strategy` and `runner` contexts as JSON. Leave it as it is.',
    read: optional(values.text),
    shownDefault: 'the runner fills it in',
    actionOnly: true,
    notRepeated: true,
  },
  install: {
    group: 'Get old commits to run',
    help: 'A script that installs dependencies, before `build`. It runs again only when manifests or lockfiles differ, or what it made is gone. `auto` chooses the command from the lockfile. If it fails, the commit is untestable.',
    read: optional(values.text),
    value: 'script',
    affectsVerdict: true,
  },
  'as-of': {
    group: 'Get old commits to run',
    help: "Which published packages `install` can see: `now`, `commit` (those of each commit's date), or a date.",
    read: refs.asOf,
    default: 'now',
    value: 'when',
    affectsVerdict: true,
  },
  focus: toggle(
    'Save time',
    true,
    'Where the test runner allows it and it saves time, run only the tests that fail at `bad`.',
  ),
  build: {
    group: 'Get old commits to run',
    help: 'A script run once per commit before `test`. If it fails, the commit is untestable.',
    read: optional(values.text),
    value: 'script',
    affectsVerdict: true,
  },
  shell: {
    group: 'Get old commits to run',
    help: "The shell for the scripts, named and started as for a workflow's `run:` step.",
    read: values.shell,
    shownDefault: '`bash`, or else `sh`; on Windows `pwsh`, or else `powershell`',
    value: 'name',
    affectsVerdict: true,
  },
  'working-directory': {
    group: 'Get old commits to run',
    help: 'Where scripts run. The repository is the one that holds it.',
    read: values.text,
    default: '.',
    value: 'path',
  },
  timeout: {
    group: 'Get old commits to run',
    help: 'Limit for one run of `test`, such as `90s`, `10m` or `none`.',
    read: values.duration,
    default: '1h',
    value: 'duration',
    affectsVerdict: true,
  },
  'build-timeout': {
    group: 'Get old commits to run',
    help: 'Limit for one run of `install` or `build`.',
    read: values.duration,
    default: '1h',
    value: 'duration',
    affectsVerdict: true,
  },
  'on-timeout': {
    group: 'Say what counts as a failure',
    help: 'What a timeout means: `bad`, `skip`, or `auto`: bad only if the failing end times out too.',
    read: values.keyword('auto', 'bad', 'skip'),
    default: 'auto',
    value: 'verdict',
    affectsVerdict: true,
  },
  retries: {
    group: 'Deal with a flaky test',
    help: 'Further runs allowed per commit. Stops as soon as `retry-policy` has its answer.',
    read: values.wholeNumber(0),
    default: '0',
    value: 'count',
    affectsVerdict: true,
  },
  'retry-policy': {
    group: 'Deal with a flaky test',
    help: '`any-pass`: one pass is good. `any-fail`: one failure is bad. `majority`. `unanimous`: mixed results skip.',
    read: values.keyword('any-pass', 'any-fail', 'majority', 'unanimous'),
    default: 'any-pass',
    value: 'policy',
    affectsVerdict: true,
  },
  'fail-pattern': {
    group: 'Say what counts as a failure',
    help: 'A regex. Output that matches is bad, whatever the exit code; a failure that does not match is untestable.',
    read: optional(values.pattern),
    value: 'regex',
    affectsVerdict: true,
  },
  'pass-pattern': {
    group: 'Say what counts as a failure',
    help: 'A regex. Exit 0 is good only if the output matches, else bad.',
    read: optional(values.pattern),
    value: 'regex',
    affectsVerdict: true,
  },
  'same-failure': {
    ...toggle(
      'Say what counts as a failure',
      true,
      'Skip a commit that plainly fails in another way than `bad`.',
    ),
    affectsVerdict: true,
  },
  metric: {
    group: 'Find a slowdown',
    help: '`duration`, or a regex whose first group is a number: hunt a change in that number.',
    read: optional(values.metric),
    value: 'regex',
    affectsVerdict: true,
  },
  threshold: {
    group: 'Find a slowdown',
    help: 'The value of `metric` that divides good from bad. Learned from the two ends if empty.',
    read: optional(values.threshold),
    value: 'number',
    affectsVerdict: true,
  },
  keep: {
    group: 'Get old commits to run',
    help: 'Files to copy into every commit as they are now, such as a new test. One pathspec a line.',
    read: values.lines,
    form: 'list',
    value: 'pathspec',
  },
  patch: {
    group: 'Get old commits to run',
    help: 'Patch files or commits, one per line, applied to each commit where they apply and are not in already.',
    read: values.lines,
    form: 'list',
    value: 'file|ref',
  },
  clean: {
    group: 'Look after your files',
    help: "What a commit's run left that is removed before the next: `none`, `untracked`, or `all` (ignored files too).",
    read: values.keyword('none', 'untracked', 'all'),
    default: 'untracked',
    value: 'what',
    affectsVerdict: true,
  },
  isolate: {
    ...toggle(
      'Look after your files',
      false,
      '`true` runs scripts in a complete copy beside the checkout. `false` runs them in the workspace, and restores it from such a copy. The CLI has `true` as its default.',
    ),
    affectsVerdict: true,
  },
  share: {
    group: 'Look after your files',
    help: 'Ignored or untracked paths, one per line, that are too large to copy. Scripts see your own, and can change them.',
    read: values.lines,
    form: 'list',
    value: 'path',
  },
  strategy: {
    group: 'Deal with a flaky test',
    help: '`git`: only `git bisect run`. `statistical`. `auto`: `git`, turning statistical if runs contradict each other.',
    read: values.keyword('auto', 'git', 'statistical'),
    default: 'auto',
    value: 'name',
  },
  'verify-ends': toggle('Save time', true, 'Test `bad` and `good` first.'),
  confirm: {
    group: 'Save time',
    help: 'How many more times the culprit and its parent are tested at the end.',
    read: values.wholeNumber(0, 1000),
    default: '2',
    value: 'count',
  },
  'revert-check': toggle('Save time', true, 'Test `bad` with the culprit reverted.'),
  confidence: {
    group: 'Deal with a flaky test',
    help: 'Where a statistical search stops. `99%` works too.',
    read: values.confidence,
    default: '0.99',
    value: 'share',
  },
  'max-runs': {
    group: 'Save time',
    help: 'Stop as `incomplete` after this many runs of `test`.',
    read: values.wholeNumber(1),
    default: '1000',
    value: 'count',
  },
  budget: {
    group: 'Save time',
    help: 'Stop as `incomplete` within this time. Without `test`, a pull request, push or merge group gets three times what the job has taken, and at least five minutes. `none` lifts that.',
    read: optional((text) => (text.toLowerCase() === 'none' ? undefined : values.duration(text))),
    value: 'duration',
    notRepeated: true,
  },
  journal: {
    group: 'Save time',
    help: 'A file that records every run; a later search resumes from it.',
    read: optional(values.text),
    value: 'file',
    notRepeated: true,
  },
  resume: {
    ...toggle(
      'Save time',
      true,
      'Go on where the same search stopped. The action keeps the journal as an artifact, and the CLI in the git directory.',
    ),
    notRepeated: true,
  },
  jobs: {
    group: 'Save time',
    help: 'Commits tested at once on this machine, each in its own copy of the checkout.',
    read: values.wholeNumber(1, 256),
    default: '1',
    value: 'count',
  },
  worker: {
    group: 'Save time',
    help: "This job's index among the matrix jobs that share the search: `strategy.job-index`.",
    read: values.wholeNumber(0, 255),
    default: '0',
    value: 'index',
    notRepeated: true,
  },
  workers: {
    group: 'Save time',
    help: 'How many matrix jobs share the search: `strategy.job-total`.',
    read: values.wholeNumber(1, 256),
    default: '1',
    value: 'count',
    notRepeated: true,
  },
  clues: {
    group: 'Save time',
    help: "Paths or strings, one per line. Commits that touch, add or remove them are tried sooner, and so are those in the failure's stack trace. Write `stack-trace` to use only that. An lcov or Cobertura report that `test` writes stands for the code that it covers.",
    read: values.lines,
    form: 'list',
    value: 'clue',
  },
  narrow: toggle(
    'Report the answer',
    false,
    "Go on to find the lines, the packages or the submodule's commit at fault. Without `test`, a commit that changes only dependencies is narrowed anyway.",
  ),
  junit: {
    group: 'Say what counts as a failure',
    help: 'A glob of JUnit XML files that `test` writes: find a culprit for each failing test.',
    read: values.lines,
    form: 'list',
    value: 'glob',
  },
  ask: {
    ...toggle(
      'Say what counts as a failure',
      false,
      'Ask the person for the verdict: always without `test`, else where `test` cannot tell.',
    ),
    cliOnly: true,
  },
  quiet: {
    group: 'Report the answer',
    help: "Show a live status in place of the scripts' output. `--no-quiet` streams it.",
    read: optional(values.boolean),
    shownDefault: 'on in a terminal',
    form: 'switch',
    cliOnly: true,
    notRepeated: true,
  },
  command: {
    group: 'Report the answer',
    help: 'Such as `/bisect`: under `issue_comment`, a comment that starts with it gives the range and the test, which is then not required.',
    read: optional(values.command),
    actionOnly: true,
    notRepeated: true,
  },
  token: {
    group: 'Report the answer',
    help: 'For fetching and the API. The CLI also reads `GITHUB_TOKEN` and `GH_TOKEN`.',
    read: values.text,
    shownDefault: '`github.token`',
    value: 'token',
    notRepeated: true,
  },
  issue: {
    group: 'Report the answer',
    help: 'Where to comment: a number, `#12`, a URL, `new` (an issue per regression), `none`, or `auto`: the issue or pull request of the event, if any.',
    read: values.issue,
    default: 'auto',
    value: 'issue',
    notRepeated: true,
  },
  labels: {
    group: 'Report the answer',
    help: 'For an issue that `new` opens.',
    read: values.commaList,
    form: 'list',
    value: 'label',
    notRepeated: true,
  },
  mention: { ...toggle('Report the answer', false, "Mention the culprit's author."), notRepeated: true },
  'comment-output': {
    ...toggle(
      'Report the answer',
      false,
      'Put the failing output in the comment too. The runner masks secrets only in logs and summaries.',
    ),
    notRepeated: true,
  },
  'revert-pr': {
    ...toggle(
      'Report the answer',
      false,
      'Open a draft pull request with the revert, if the revert check passed.',
    ),
    notRepeated: true,
  },
  workflow: {
    group: 'Choose the commits',
    help: 'Whose runs `last-green` looks at: a file name, a number or a name.',
    read: optional(values.text),
    shownDefault: 'this one',
    value: 'workflow',
    notRepeated: true,
  },
  'fail-on': {
    group: 'Report the answer',
    help: 'The statuses that fail the step. `error` always does, and `incomplete` at the default `budget` never.',
    read: values.keywords(
      'found',
      'ambiguous',
      'not-reproduced',
      'good-fails',
      'flaky',
      'incomplete',
      'error',
      'skipped',
      'none',
    ),
    default: 'good-fails,incomplete,error',
    form: 'list',
    value: 'statuses',
    notRepeated: true,
  },
} satisfies Record<string, Option<unknown>>

export type OptionName = keyof typeof OPTIONS

export const OPTION_ROWS = Object.entries(OPTIONS) as [OptionName, Option<unknown>][]

export type Options = { readonly [Name in OptionName]: ReturnType<(typeof OPTIONS)[Name]['read']> }

/** The few options that a function uses. */
export type Settings<Name extends OptionName> = Pick<Options, Name>

/** Options as the user wrote them, trimmed, without those left at their default. */
export type GivenOptions = Partial<Record<OptionName, string>>
