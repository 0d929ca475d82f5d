import * as v from 'valibot'

/** In the order in which they run. What one leaves stays for those after it. */
export const SCRIPTS = ['install', 'build', 'test'] as const
export type ScriptKind = (typeof SCRIPTS)[number]

/** A file, link or folder that was seen to change. Part of a stored format. */
export const Change = v.object({
  path: v.string(),
  /** Versions. Missing where there was nothing. */
  before: v.optional(v.string()),
  after: v.optional(v.string()),
  /** Missing if no script was running. */
  during: v.optional(v.picklist(SCRIPTS)),
  isAttended: v.boolean(),
  isHook: v.boolean(),
  /** All that the file held before is still in it. */
  onlyAdds: v.boolean(),
  /** Of a configuration file: the keys that changed. `isTraced` if a script's git command named the key. */
  settings: v.optional(
    v.array(v.object({ key: v.string(), values: v.array(v.string()), isTraced: v.boolean() })),
  ),
  /** A later run of its script has begun, so what it left is no longer needed. */
  isOutdated: v.optional(v.boolean()),
})
export type Change = v.InferOutput<typeof Change>
export type Setting = NonNullable<Change['settings']>[number]

const STARTS_HOOKS = /^(core\.(hookspath|fsmonitor)$|hook\.)/
const RUNS_CODE_OR_MOVES_FILES =
  /^(include\.|filter\.|extensions\.|core\.(sparse|worktree|bare|sshcommand)|merge\..*\.driver$|diff\..*\.(command|textconv)$)/
// Git writes these as a person pushes and switches branches, and actions/checkout as it signs in.
const OF_DAILY_WORK = /^(branch\.|remote\.|includeif\.gitdir:|http\..*\.extraheader$)/

/** `unknown` is undone like a script's, but is kept for the person to look at. */
type Author = 'person' | 'script' | 'unknown'

/** Who made a change, or one setting of it. `all` are the changes of the whole search. */
export function authorOf(change: Change, setting: Setting | undefined, all: Change[]): Author {
  if (!change.isAttended || setting?.isTraced) return 'script'
  if (!change.during || (setting && OF_DAILY_WORK.test(setting.key) && change.onlyAdds)) return 'person'
  const outcomes = all.flatMap(({ path, during, after, settings }) => {
    if (path !== change.path || !during) return []
    if (!setting) return after ?? ''
    return settings?.filter(({ key }) => key === setting.key).map(({ values }) => values.join('\0')) ?? []
  })
  const own = setting ? setting.values.join('\0') : (change.after ?? '')
  if (outcomes.filter((outcome) => outcome === own).length > 1) return 'script'
  // Nothing that git would run is left in place on a guess.
  const isHarmless = !startsHooks(change, setting) && !RUNS_CODE_OR_MOVES_FILES.test(setting?.key ?? '')
  return change.during === 'test' && outcomes.length === 1 && change.onlyAdds && isHarmless
    ? 'person'
    : 'unknown'
}

const startsHooks = ({ isHook }: Change, setting?: Setting): boolean =>
  isHook || STARTS_HOOKS.test(setting?.key ?? '')

/** Whether a change, or one setting of it, is to be in place now. */
export function stays(change: Change, setting: Setting | undefined, all: Change[]): boolean {
  if (authorOf(change, setting, all) === 'person') return true
  return !change.isOutdated && change.during !== undefined && !startsHooks(change, setting)
}
