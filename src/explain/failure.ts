import { sep } from 'node:path'
import { bounded } from '../options/bounded.js'
import type { Settings } from '../options/table.js'
import type { SearchRecord } from '../result/result.js'
import type { Runs } from '../schedule/runs.js'
import { isGreen } from '../search/judge.js'
import { runsOnlySome } from '../search/setup.js'
import { ranTest, type Trial } from '../search/trial.js'
import { complaintsIn, messageBeyond, messageInLog } from '../trial/output/failure-message.js'

const UNIT =
  /^\s?((?:[nµμum]?s|secs?|seconds|min|[kKMGT]?i?B|bytes|[kMG]?Hz|ops|req|it|allocs|fps|%)(?:\/(?:s|sec|op|iter))?)(?!\p{L})/u

const MOST_COMPARED = 3
const MOST_QUOTED = 300

/** What the failure in `trial` says. `others` are runs that failed alike, and `known` those whose errors are not meant. */
export function failureIn(
  runs: Runs,
  trial: Trial,
  others: Trial[],
  tests: string[],
  { 'fail-pattern': pattern, metric }: Partial<Settings<'fail-pattern' | 'metric'>> = {},
  known: Trial[] = [],
): SearchRecord['failure'] {
  const ownTests = trial.tests?.failed.map(({ name }) => name) ?? []
  const said = runs.messages.find([trial, ...others], tests.length > 0 ? tests : ownTests)
  if (said || (metric && trial.metric !== undefined)) return said
  const log = [trial, ...others].reduce((text, each) => text || runs.testOutputOf(each), '')
  if (!log) return undefined
  const { root } = runs.overlay.trees.repository
  const shown = runs.messages.hideSecrets(log).replaceAll(root + sep, '')
  if (pattern && trial.failMatched)
    return {
      message: bounded('fail-pattern', pattern, () => messageInLog(shown, (line) => pattern.test(line))),
    }
  const passing = runs.trials.filter(
    (each) => isGreen(each) && runsOnlySome(each.change) === runsOnlySome(trial.change),
  )
  const usual = [...known.slice(0, 1), ...passing.slice(-MOST_COMPARED)].map((each) =>
    runs.messages.hideSecrets(runs.testOutputOf(each, true)),
  )
  return { message: (usual.length > 0 && messageBeyond(shown, usual)) || messageInLog(shown) }
}

/** The lines in which `commit` says what fails, as they stand in its output. Nothing if that is not at hand. */
export function quoteAt(runs: Runs, commit: string): string[] | undefined {
  const trial = runs.trials.find(
    (each) =>
      each.commit === commit && !each.change && each.machine === runs.id && ranTest(each) && !isGreen(each),
  )
  if (!trial) return undefined
  const printed = runs.testOutputOf(trial)
  const names = trial.tests?.failed.map(({ name }) => name) ?? []
  const said =
    names.length > 0
      ? names.flatMap((name) => [name, runs.messages.find([trial], [name])?.message ?? ''])
      : [failureIn(runs, trial, [], [])?.message ?? '', ...complaintsIn(printed)]
  const lines = said
    .flatMap((text) => text.split('\n'))
    .map((line) => line.trim())
    .filter((line) => line && printed.includes(line))
  return lines.length > 0 || printed === '' ? [...new Set(lines)].slice(0, MOST_QUOTED) : undefined
}

/** The unit that follows a metric's number, in the output or else in the pattern. */
export function unitOf(runs: Runs, metric: Settings<'metric'>['metric']): string | undefined {
  if (typeof metric !== 'object') return metric && 's'
  const measured = runs.trials.findLast((trial) => trial.metric !== undefined)
  const log = measured ? runs.testOutputOf(measured) : ''
  const last = bounded('metric', metric, () =>
    [...log.matchAll(new RegExp(metric, `${metric.flags}dg`))].at(-1),
  )
  const end = last?.indices?.[1]?.[1]
  const inPattern = /\)(?:\\s[*+?]?| [*+?]?)?([\p{L}%][\p{L}\\/]*)\$?$/u
    .exec(metric.source)?.[1]
    ?.replaceAll('\\/', '/')
  return (
    (end === undefined ? undefined : UNIT.exec(log.slice(end, end + 20))?.[1]) ??
    (inPattern?.includes('\\') ? undefined : inPattern)
  )
}
