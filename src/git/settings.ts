export type Config = [key: string, value: string][]

/** What makes git do and print the same, whatever the user's configuration says. */
export const FIXED_CONFIG: Config = [
  // Nothing of the user's runs. No hook can lie below a file, whereas on Windows anybody may create \dev\null.
  ['core.hooksPath', process.execPath],
  ['core.fsmonitor', ''],
  // Nor, from git 2.55 on, do the hooks of the configuration, at any event that our commands cause.
  ...['reference-transaction', 'post-index-change', 'post-checkout', 'pre-push'].map(
    (event): Config[number] => [`hook.${event}.enabled`, 'false'],
  ),
  // Nothing happens beside what was asked for.
  ['gc.auto', '0'],
  ['maintenance.auto', 'false'],
  ['submodule.recurse', 'false'],
  ['fetch.prune', 'false'],
  ['fetch.pruneTags', 'false'],
  // The index is one file that tells the truth.
  ['core.splitIndex', 'false'],
  ['core.ignoreStat', 'false'],
  ['core.safecrlf', 'false'],
  // Output has one form.
  ['color.ui', 'never'],
  ['color.diff', 'never'],
  ['color.grep', 'never'],
  ['core.quotePath', 'false'],
  ['core.abbrev', '7'],
  ['i18n.logOutputEncoding', 'UTF-8'],
  ['i18n.commitEncoding', 'UTF-8'],
  ['log.showSignature', 'false'],
  ['log.follow', 'false'],
  ['log.showRoot', 'true'],
  ['status.branch', 'false'],
  ['diff.suppressBlankEmpty', 'false'],
  ['diff.noprefix', 'false'],
  ['diff.mnemonicPrefix', 'false'],
  ['diff.relative', 'false'],
  ['diff.indentHeuristic', 'true'],
  // Patches and merges have one outcome.
  ['apply.ignoreWhitespace', 'no'],
  ['merge.conflictStyle', 'merge'],
  ['merge.renames', 'true'],
]

export const FIXED_VARIABLES = { GIT_TERMINAL_PROMPT: '0', GIT_OPTIONAL_LOCKS: '0', LANGUAGE: 'en' }

// Those that a hook or an alias sets would point git at another repository. The last two change every diff.
export const DROPPED_VARIABLES =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY|PREFIX|NAMESPACE|\w+_PATHSPECS|DIFF_OPTS|EXTERNAL_DIFF)$/

/** `text` in the quotes of git's own files. */
export const gitString = (text: string): string =>
  `"${text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`
