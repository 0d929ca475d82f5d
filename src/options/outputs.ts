/** Every output of the action, with its description for `action.yml` and the reference. */
export const OUTPUTS = {
  status:
    '`found`, `ambiguous`, `not-reproduced`, `good-fails`, `flaky`, `incomplete`, `error` or `skipped`.',
  commit: "The culprit's full SHA. Empty unless `found`.",
  blame:
    'On a pull request, push or merge group: `change`, `earlier`, `flaky` or `outside`. Empty on other events, and where the runs do not show it.',
  subject: "The culprit's subject line.",
  author: "The name of the culprit's author.",
  'pull-request': "The number of the culprit's pull request, or empty.",
  diffstat: "The culprit's diffstat.",
  candidates: 'JSON array of the full SHAs it can be, at most 1,000. The result document has them all.',
  good: 'The resolved good end. Several are joined by spaces.',
  bad: 'The resolved bad end.',
  log: 'The search in `git bisect log` format. `git bisect replay` accepts it.',
  runs: 'How often this step ran `test`.',
  confidence: 'From 0 to 1, where a statistical search estimated it, else empty.',
  revert:
    'What reverting the culprit at `bad` does: `fixes`, `still-fails`, `conflicts`, `untestable`, or empty.',
  hunks: 'With `narrow`: a patch of the hunks that cause the failure. Empty if too large for an output.',
  culprits:
    'Where the output or `junit` names the failing tests: JSON array of `{test, status, commit}`, at most 1,000. `commit` above is then the oldest culprit.',
  causes:
    'JSON array of full SHAs, oldest first: every commit found to be a cause of the failure at `bad`. `commit` is the first.',
  dependencies: 'JSON array of `{name, from, to}`: the package updates proved to bring the failure.',
  'result-file': 'Path of the result document, in JSON.',
  'report-file': 'Path of the report, in Markdown.',
  'logs-directory': 'Path of a folder with a log per run, with secrets hidden.',
  'comment-url': 'The comment or issue written.',
}

export type OutputName = keyof typeof OUTPUTS
