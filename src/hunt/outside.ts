import { managersCalledBy, otherManagersCalledBy } from '../dependencies/managers/index.js'
import { ranked, type TestFinding, testsOf } from '../explain/test-finding.js'
import type { GreenRun } from '../github/runs.js'
import type { Settings } from '../options/table.js'
import { short } from '../report/words.js'
import type { GuiltyPackages } from '../result/result.js'
import type { Searcher } from '../schedule/searcher.js'
import { whileOpen } from '../schedule/stopped.js'
import { isoDate } from '../search/packages/dates.js'
import { withBaseline } from '../search/question.js'
import { type Period, ReleaseDates } from './calendar.js'
import { isFound } from './causes.js'
import { findCauses } from './follow.js'
import { findGuiltyReleases, type GuiltyReleases } from './releases.js'

export type OutsideSettings = Settings<'install' | 'as-of' | 'jobs' | 'workers'>

/** With `as-of: commit`, a commit can seem guilty for what was published since its parent. */
async function unlessOfItsDate(searcher: Searcher, answer: TestFinding): Promise<TestFinding> {
  if (!isFound(answer)) return answer
  const { settled, finding, background } = answer
  const { graph } = settled
  const parentOf = (cause: string): string => graph.sha(graph.parents[graph.node(cause)]![0]!)
  const isInnocent = async (cause: string, earlier: string[]): Promise<boolean> => {
    const change = { asOf: await searcher.runs.dateOf(cause) }
    const baseline = earlier.length > 0 ? { without: earlier } : {}
    const standing = await searcher.check(settled, {
      commit: parentOf(cause),
      change,
      baseline,
      estimate: finding.estimate,
    })
    if (standing !== 'good' && standing !== 'bad')
      searcher.note(
        `The parent of ${short(cause)} could not be tested with the packages of that commit's date, so a release between the two commits may be the cause instead. The registry may be down, or a version unpublished.`,
      )
    return standing === 'bad'
  }
  const causes = [finding.culprit]
  if (await isInnocent(finding.culprit, [])) {
    const [commit, failsAsOf] = [parentOf(finding.culprit), await searcher.runs.dateOf(finding.culprit)]
    const trial = searcher.runs.trials.findLast(
      (each) => each.commit === commit && each.change?.asOf === failsAsOf,
    )!
    const count = { commit, passed: 0, failed: 1 }
    return {
      ...answer,
      background: undefined,
      finding: { status: 'good-fails', count, isMergeBase: false, sameWay: true, trial, failsAsOf },
    }
  }
  for (const cause of background?.laterCauses ?? []) {
    if (await isInnocent(cause, causes))
      return { ...answer, background: { ...background, laterCauses: undefined, revertOfAll: undefined } }
    causes.push(cause)
  }
  return answer
}

/** The times in which a release may have broken a commit that fails, the likeliest first. */
async function periodsOf(
  searcher: Searcher,
  answers: TestFinding[],
  { install = '', 'as-of': asOf }: OutsideSettings,
  green: GreenRun | undefined,
): Promise<Period[]> {
  const { finding } = answers[0]!
  if (finding.status !== 'good-fails' || finding.isMergeBase || !finding.sameWay) return []
  if (asOf === 'commit' && !finding.failsAsOf) return []
  const { commit } = finding.count
  const tests = answers.flatMap((answer) => (answer.finding.status === 'good-fails' ? testsOf(answer) : []))
  const to = finding.failsAsOf ?? asOf ?? isoDate(Date.now())
  const starts: [string, string][] = [[commit, await searcher.runs.dateOf(commit)]]
  if (green?.commit === commit) starts.unshift([commit, isoDate(green.time)])
  // Nothing passed, and the oldest commit that was tried is only where looking stopped.
  else if (searcher.rules.choosesGood && !finding.failsAsOf)
    starts.unshift([searcher.bad, await searcher.runs.dateOf(searcher.bad)])
  // Where releases must have some age, a run of that day had older packages.
  const ageMs = await searcher.runs.withPackageTools(commit, (tools) =>
    Promise.resolve(tools.ownAgeMs(install)),
  )
  return starts
    .filter(([, from]) => from < to)
    .map(([commit, from]) => ({
      commit,
      from: isoDate(Date.parse(from) - ageMs),
      to,
      tests,
      endsUndated: !finding.failsAsOf,
    }))
}

/** The managers that `install` names, if none of them can be given a date. */
function unableToDate(install: string): string[] {
  const named = managersCalledBy(install)
  return install.includes('FIRSTBAD_AS_OF') || named.some(({ dates }) => dates)
    ? []
    : [...named.map(({ name }) => name), ...otherManagersCalledBy(install)]
}

/** Where no commit explains the failure, looks for the release of a package that does, and then for a commit again. */
export async function lookOutside(
  searcher: Searcher,
  found: TestFinding[],
  settings: OutsideSettings,
  green?: GreenRun,
): Promise<{ findings: TestFinding[]; guilty?: GuiltyPackages }> {
  const { install, 'as-of': asOf } = settings
  if (install === undefined || searcher.rules.find === 'fix') return { findings: found }
  const cleared = async (answers: TestFinding[]): Promise<TestFinding[]> => {
    const kept: TestFinding[] = []
    for (const answer of answers)
      kept.push(asOf === 'commit' ? await unlessOfItsDate(searcher, answer) : answer)
    return ranked(kept)
  }
  const findings = await cleared(found)
  const periods = await periodsOf(searcher, findings, settings, green)
  const unable = periods.length > 0 ? unableToDate(install) : []
  if (unable.length > 0) {
    searcher.note(
      `No release was looked for, because ${unable.join(' and ')} cannot install the packages of a date.`,
    )
    return { findings }
  }

  const { question, finding } = findings[0]!
  const means = { releaseDates: new ReleaseDates(searcher, install), width: settings.jobs * settings.workers }
  let guilty: GuiltyReleases | undefined
  for (const period of periods)
    guilty ??= await whileOpen(
      () => [],
      () => findGuiltyReleases(searcher, question, period, means),
    )
  if (!guilty) return { findings }
  const { held, ...packages } = guilty
  if (packages.holdingBack.atBad !== 'fails' || finding.status !== 'good-fails')
    return { findings, guilty: packages }

  // Older commits than this one may be older than the versions that are held.
  const range = finding.failsAsOf
    ? await searcher.frame([finding.count.commit])
    : { ...question, tests: undefined }
  const next = await cleared(await findCauses(searcher.on({ held }), withBaseline(range, { held })))
  const isAnswer = ['found', 'ambiguous'].includes(next[0]!.finding.status)
  return { findings: isAnswer ? next : findings, guilty: packages }
}
