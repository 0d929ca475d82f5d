import parseDuration from 'parse-duration'
import type { Manager } from './managers/manager.js'

/** A setting of the user's own that bears on the dates of packages. */
export interface OwnSetting {
  /** As it is written, for a note. */
  name: string
  place: string
  /** It frees some packages from every date. */
  exempts: boolean
  /** Packages must be this old. */
  ageMs?: number
  /** Packages must have been published by this time. */
  time?: number
}

export const SCRIPT = '`install`'
export const ENVIRONMENT = 'the environment'

const LONGEST_LINE = 1000

// What stands before the name of a setting.
const VARIABLE = /\b(?:p?npm_config|yarn|uv|pip)_/.source
const STARTS: Record<string, string> = {
  [SCRIPT]: `${VARIABLE}|${/--|--config\.|\bset\s/.source}`,
  [ENVIRONMENT]: `^${VARIABLE}`,
}
const START_IN_FILE = /^[\s"']*|^\[tool\.uv\./.source

/** Files, flags and variables spell one name in their own ways. */
const anySpelling = (name: string): string => name.replaceAll('-', '[-_]?')

function limitOf(value: string, unitMs = 0, takesWholeDays = false): Pick<OwnSetting, 'ageMs' | 'time'> {
  if (takesWholeDays && /^\d{4}-\d\d-\d\d$/.test(value))
    return { time: Date.parse(`${value}T24:00`) || undefined }
  if (/^\d{4}-\d\d/.test(value)) return { time: Date.parse(value) || undefined }
  // Python's tools take P7D too.
  const ageMs = /^[\d.]+$/.test(value) ? Number(value) * unitMs : parseDuration(value.replace(/^PT?/, ''))
  return ageMs ? { ageMs } : {}
}

/** The settings of `manager` in a file, in a script, or in variables that are written one to a line. */
export function ownSettingsIn(text: string, place: string, { dates }: Manager): OwnSetting[] {
  const { limits = {}, exemptions = [], takesWholeDays } = dates?.own ?? {}
  const start = STARTS[place] ?? START_IN_FILE
  const lines = text.split('\n').map((line) => line.slice(0, LONGEST_LINE).split(/(?:^|\s)#/, 1)[0]!)
  return [...Object.keys(limits), ...exemptions].flatMap((name) => {
    const setting = new RegExp(
      `(?:${start})(${anySpelling(name)})(?![\\w-])["']?[\\s=:]*["']?([^"'\\r]*)`,
      'i',
    )
    const [, written, value = ''] = lines.map((line) => setting.exec(line)).findLast(Boolean) ?? []
    if (!written) return []
    const exempts = exemptions.includes(name)
    // In a script, the words after the value are others' flags.
    const own = place === SCRIPT ? value.split(/\s/, 1)[0]! : value.trim()
    return { name: written, place, exempts, ...(exempts ? {} : limitOf(own, limits[name], takesWholeDays)) }
  })
}

/** Our setting takes the place of the user's, and must not let in a release that theirs keeps out. */
export function strictestDate(date: string, settings: OwnSetting[], now: number): string {
  // A script's flags come before ours as it is, and may be another program's.
  const times = settings
    .filter(({ place }) => place !== SCRIPT)
    .map(({ time = Infinity, ageMs }) => (ageMs ? now - ageMs : time))
  return new Date(Math.min(Date.parse(date), ...times)).toISOString()
}
