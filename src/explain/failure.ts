import { bounded } from '../options/bounded.js'
import type { Settings } from '../options/table.js'
import type { SearchRecord } from '../result/result.js'
import type { Runs } from '../schedule/runs.js'
import type { Trial } from '../search/trial.js'
import { messageInLog } from '../trial/output/failure-message.js'

const UNIT =
  /^\s?((?:[nµμum]?s|secs?|seconds|min|[kKMGT]?i?B|bytes|[kMG]?Hz|ops|req|it|allocs|fps|%)(?:\/(?:s|sec|op|iter))?)(?!\p{L})/u

/** What the failure in `trial` says. `others` are runs that failed alike. */
export function failureIn(
  runs: Runs,
  trial: Trial,
  others: Trial[],
  tests: string[],
  { 'fail-pattern': pattern, metric }: Settings<'fail-pattern' | 'metric'>,
): SearchRecord['failure'] {
  const ownTests = trial.tests?.failed.map(({ name }) => name) ?? []
  const said = runs.messages.find([trial, ...others], tests.length > 0 ? tests : ownTests)
  if (said || (metric && trial.metric !== undefined)) return said
  const log = [trial, ...others].reduce((text, each) => text || runs.testOutputOf(each), '')
  const matches = pattern && ((line: string): boolean => pattern.test(line))
  const find = (): string =>
    messageInLog(runs.messages.hideSecrets(log), trial.failMatched ? matches : undefined)
  return log
    ? { message: pattern && trial.failMatched ? bounded('fail-pattern', pattern, find) : find() }
    : undefined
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
