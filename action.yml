# Generated from src/options/ by `npm run generate`.
name: firstbad
description: 'Find the commit that broke something: git bisect that can be trusted unattended.'
branding:
  icon: crosshair
  color: red
inputs:
  good:
    description: One or more refs where the test passes. Also `last-green`, `last-tag`, and `auto`, which finds one. On a pull request, push or merge group, `auto` tries the commit before the change first.
    required: false
    default: auto
  bad:
    description: The ref where the test fails. Under `workflow_run`, `HEAD` means the failed run's commit.
    required: false
    default: HEAD
  test:
    description: A shell script. Exit 0 is good, 125 is untestable, most other codes are bad. After a failed step of the same job it may be left out, and that step is the test.
    required: false
  install:
    description: A script that installs dependencies, before `build`. It runs again only when manifests or lockfiles differ, or what it made is gone. `auto` chooses the command from the lockfile. If it fails, the commit is untestable.
    required: false
  build:
    description: A script run once per commit before `test`. If it fails, the commit is untestable.
    required: false
  keep:
    description: Files to copy into every commit as they are now, such as a new test. One pathspec a line.
    required: false
  narrow:
    description: Go on to find the lines, the packages or the submodule's commit at fault. Without `test`, a commit that changes only dependencies is narrowed anyway.
    required: false
    default: 'false'
  issue:
    description: 'Where to comment: a number, `#12`, a URL, `new` (an issue per regression), `none`, or `auto`: the issue or pull request of the event, if any.'
    required: false
    default: auto
  find:
    description: '`fix`: find where the test started to pass. The two refs may then come in either order.'
    required: false
    default: regression
  terms:
    description: Two words for old and new, such as `fast,slow`, used in the report and the log.
    required: false
  paths:
    description: 'Pathspecs, one per line: only commits that touch them are suspects.'
    required: false
  first-parent:
    description: '`true` tests only first parents, which is the main branch itself. `descend` then goes on inside the merge it finds.'
    required: false
    default: 'false'
  skip:
    description: 'Commits never to test: refs, `A..B` ranges, `message:REGEX`.'
    required: false
  replay:
    description: A `git bisect log` file whose verdicts are taken as given.
    required: false
  step:
    description: "Without `test`: the name, id or position from 1 of the job's step that is the test."
    required: false
  context:
    description: The `job`, `matrix`, `strategy` and `runner` contexts as JSON. Leave it as it is.
    required: false
    default: '{"job": ${{ toJSON(job) }}, "matrix": ${{ toJSON(matrix) }}, "strategy": ${{ toJSON(strategy) }}, "runner": ${{ toJSON(runner) }} }'
  as-of:
    description: "Which published packages `install` can see: `now`, `commit` (those of each commit's date), or a date."
    required: false
    default: now
  focus:
    description: Where the test runner allows it and it saves time, run only the tests that fail at `bad`.
    required: false
    default: 'true'
  shell:
    description: The shell for the scripts, named and started as for a workflow's `run:` step.
    required: false
  working-directory:
    description: Where scripts run. The repository is the one that holds it.
    required: false
    default: .
  timeout:
    description: Limit for one run of `test`, such as `90s`, `10m` or `none`.
    required: false
    default: 1h
  build-timeout:
    description: Limit for one run of `install` or `build`.
    required: false
    default: 1h
  on-timeout:
    description: 'What a timeout means: `bad`, `skip`, or `auto`: bad only if the failing end times out too.'
    required: false
    default: auto
  retries:
    description: Further runs allowed per commit. Stops as soon as `retry-policy` has its answer.
    required: false
    default: '0'
  retry-policy:
    description: '`any-pass`: one pass is good. `any-fail`: one failure is bad. `majority`. `unanimous`: mixed results skip.'
    required: false
    default: any-pass
  fail-pattern:
    description: A regex. Output that matches is bad, whatever the exit code; a failure that does not match is untestable.
    required: false
  pass-pattern:
    description: A regex. Exit 0 is good only if the output matches, else bad.
    required: false
  same-failure:
    description: Skip a commit that plainly fails in another way than `bad`.
    required: false
    default: 'true'
  metric:
    description: '`duration`, or a regex whose first group is a number: hunt a change in that number.'
    required: false
  threshold:
    description: The value of `metric` that divides good from bad. Learned from the two ends if empty.
    required: false
  patch:
    description: Patch files or commits, one per line, applied to each commit where they apply and are not in already.
    required: false
  clean:
    description: "What a commit's run left that is removed before the next: `none`, `untracked`, or `all` (ignored files too)."
    required: false
    default: untracked
  isolate:
    description: '`true` runs scripts in a complete copy beside the checkout. `false` runs them in the workspace, and restores it from such a copy. The CLI has `true` as its default.'
    required: false
    default: 'false'
  share:
    description: Ignored or untracked paths, one per line, that are too large to copy. Scripts see your own, and can change them.
    required: false
  strategy:
    description: '`git`: only `git bisect run`. `statistical`. `auto`: `git`, turning statistical if runs contradict each other.'
    required: false
    default: auto
  verify-ends:
    description: Test `bad` and `good` first.
    required: false
    default: 'true'
  confirm:
    description: How many more times the culprit and its parent are tested at the end.
    required: false
    default: '2'
  revert-check:
    description: Test `bad` with the culprit reverted.
    required: false
    default: 'true'
  confidence:
    description: Where a statistical search stops. `99%` works too.
    required: false
    default: '0.99'
  max-runs:
    description: Stop as `incomplete` after this many runs of `test`.
    required: false
    default: '1000'
  budget:
    description: Stop as `incomplete` within this time. Without `test`, a pull request, push or merge group gets three times what the job has taken, and at least five minutes. `none` lifts that.
    required: false
  journal:
    description: A file that records every run; a later search resumes from it.
    required: false
  resume:
    description: Go on where the same search stopped. The action keeps the journal as an artifact, and the CLI in the git directory.
    required: false
    default: 'true'
  jobs:
    description: Commits tested at once on this machine, each in its own copy of the checkout.
    required: false
    default: '1'
  worker:
    description: "This job's index among the matrix jobs that share the search: `strategy.job-index`."
    required: false
    default: '0'
  workers:
    description: 'How many matrix jobs share the search: `strategy.job-total`.'
    required: false
    default: '1'
  clues:
    description: Paths or strings, one per line. Commits that touch, add or remove them are tried sooner, and so are those in the failure's stack trace. Write `stack-trace` to use only that. An lcov or Cobertura report that `test` writes stands for the code that it covers.
    required: false
  junit:
    description: 'A glob of JUnit XML files that `test` writes: find a culprit for each failing test.'
    required: false
  command:
    description: 'Such as `/bisect`: under `issue_comment`, a comment that starts with it gives the range and the test, which is then not required.'
    required: false
  token:
    description: For fetching and the API. The CLI also reads `GITHUB_TOKEN` and `GH_TOKEN`.
    required: false
    default: ${{ github.token }}
  labels:
    description: For an issue that `new` opens.
    required: false
  mention:
    description: Mention the culprit's author.
    required: false
    default: 'false'
  comment-output:
    description: Put the failing output in the comment too. The runner masks secrets only in logs and summaries.
    required: false
    default: 'false'
  revert-pr:
    description: Open a draft pull request with the revert, if the revert check passed.
    required: false
    default: 'false'
  workflow:
    description: 'Whose runs `last-green` looks at: a file name, a number or a name.'
    required: false
  fail-on:
    description: The statuses that fail the step. `error` always does, and `incomplete` at the default `budget` never.
    required: false
    default: good-fails,incomplete,error
outputs:
  status:
    description: '`found`, `ambiguous`, `not-reproduced`, `good-fails`, `flaky`, `incomplete`, `error` or `skipped`.'
  commit:
    description: The culprit's full SHA. Empty unless `found`.
  blame:
    description: 'On a pull request, push or merge group: `change`, `earlier`, `flaky` or `outside`. Empty on other events, and where the runs do not show it.'
  subject:
    description: The culprit's subject line.
  author:
    description: The name of the culprit's author.
  pull-request:
    description: The number of the culprit's pull request, or empty.
  diffstat:
    description: The culprit's diffstat.
  candidates:
    description: JSON array of the full SHAs it can be, at most 1,000. The result document has them all.
  good:
    description: The resolved good end. Several are joined by spaces.
  bad:
    description: The resolved bad end.
  log:
    description: The search in `git bisect log` format. `git bisect replay` accepts it.
  runs:
    description: How often this step ran `test`.
  confidence:
    description: From 0 to 1, where a statistical search estimated it, else empty.
  revert:
    description: 'What reverting the culprit at `bad` does: `fixes`, `still-fails`, `conflicts`, `untestable`, or empty.'
  hunks:
    description: 'With `narrow`: a patch of the hunks that cause the failure. Empty if too large for an output.'
  culprits:
    description: 'Where the output or `junit` names the failing tests: JSON array of `{test, status, commit}`, at most 1,000. `commit` above is then the oldest culprit.'
  causes:
    description: 'JSON array of full SHAs, oldest first: every commit found to be a cause of the failure at `bad`. `commit` is the first.'
  dependencies:
    description: 'JSON array of `{name, from, to}`: the package updates proved to bring the failure.'
  result-file:
    description: Path of the result document, in JSON.
  report-file:
    description: Path of the report, in Markdown.
  logs-directory:
    description: Path of a folder with a log per run, with secrets hidden.
  comment-url:
    description: The comment or issue written.
runs:
  using: node24
  main: dist/index.js
  post: dist/post.js
