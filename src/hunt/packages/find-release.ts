import { managersCalledBy, otherManagersCalledBy } from '../../packages/managers/index.js'
import { testsOf } from '../../explain/answers.js'
import type { Findings } from '../../explain/explain.js'
import type { Settings } from '../../options/table.js'
import type { ResponsiblePackages } from '../../result/result.js'
import { isoDate } from '../../search/packages/dates.js'
import { type Answer, plainAnswer } from '../../search/proof/claim.js'
import { failsAt } from '../../search/check.js'
import { withRules } from '../../search/question.js'
import type { GreenRun } from '../../search/record.js'
import type { Searcher } from '../../search/searcher.js'
import type { Held } from '../../search/trial.js'
import { type Period, ReleaseDates } from './calendar.js'
import { findResponsibleReleases } from './releases.js'

export type ReleaseSettings = Settings<'install' | 'as-of' | 'jobs' | 'workers'>

const meansOf = (
  { world }: Searcher,
  { jobs, workers }: ReleaseSettings,
): { releaseDates: ReleaseDates; width: number } => ({
  releaseDates: new ReleaseDates(world),
  width: jobs * workers,
})

/** Checks that the releases which an earlier hunt found still break `bad`, and that nothing else does. */
export async function checkKnownReleases(
  searcher: Searcher,
  known: Period['known'] & {},
  settings: ReleaseSettings,
): Promise<Pick<Findings, 'answers' | 'responsible'> | undefined> {
  const { bad, rules } = searcher
  const asOf = settings['as-of']
  if (known.length === 0 || settings.install === undefined || asOf === 'commit' || rules.metric)
    return undefined
  const question = withRules(await searcher.probe(), { confirm: 0 })
  const evidence = searcher.evidenceOf(question)
  const period = {
    commit: bad,
    from: known.flat().sort()[0]!,
    to: asOf ?? isoDate(Date.now()),
    endsUndated: true,
    tests: evidence.tests,
    known,
  }
  // If they do not, the search that follows says what there is to say.
  const quiet = searcher.withoutNotes()
  const responsible =
    period.from < period.to
      ? await findResponsibleReleases(quiet, question, period, meansOf(searcher, settings))
      : undefined
  if (responsible?.holdingBack.atBad !== 'passes') return undefined
  searcher.note('This release was reported before, so it was only checked again.')
  const tests = evidence.tests.length > 0 ? evidence.tests : undefined
  const answer = plainAnswer({ ...question, tests }, failsAt(bad, evidence.runs(question.graph.head)))
  return {
    answers: [answer],
    responsible: { dependencies: responsible.dependencies, holdingBack: responsible.holdingBack },
  }
}

/** The times in which a release may have broken a commit that fails, the likeliest first. */
async function periodsOf(
  searcher: Searcher,
  answers: Answer[],
  { 'as-of': asOf }: ReleaseSettings,
  green: GreenRun | undefined,
): Promise<Period[]> {
  const { finding, question } = answers[0]!
  if (finding.status !== 'good-fails' || finding.isMergeBase || !finding.sameWay || finding.untracked)
    return []
  if (asOf === 'commit' && !finding.failsAsOf) return []
  const { commit } = finding.count
  const tests = answers.flatMap((answer) => (answer.finding.status === 'good-fails' ? testsOf(answer) : []))
  const to = finding.failsAsOf ?? asOf ?? isoDate(Date.now())
  const starts: [string, string][] = [[commit, await searcher.world.dateOf(commit)]]
  if (green?.commit === commit) starts.unshift([commit, isoDate(green.time)])
  // Nothing passed, and the oldest commit that was tried is only where looking stopped.
  else if (searcher.rules.choosesGood && !finding.failsAsOf)
    starts.unshift([searcher.bad, await searcher.world.dateOf(searcher.bad)])
  // Where releases must have some age, a run of that day had older packages.
  const ageMs = await searcher.world.releaseAgeMs(commit)
  // A commit from before the range failed only with a test that was backported to it.
  return starts
    .filter(([sha, from]) => from < to && question.graph.has(sha))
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

/** The packages whose releases make a commit fail, and the setup that holds them back. */
export async function findRelease(
  searcher: Searcher,
  answers: Answer[],
  settings: ReleaseSettings,
  green: GreenRun | undefined,
): Promise<{ responsible: ResponsiblePackages; held?: Held } | undefined> {
  const { install } = settings
  if (install === undefined) return undefined
  const periods = await periodsOf(searcher, answers, settings, green)
  const unable = periods.length > 0 ? unableToDate(install) : []
  if (unable.length > 0) {
    searcher.note(
      `No release was looked for, because ${unable.join(' and ')} cannot install the packages of a date.`,
    )
    return undefined
  }
  const means = meansOf(searcher, settings)
  for (const period of periods) {
    const found = await findResponsibleReleases(searcher, answers[0]!.question, period, means)
    if (found)
      return {
        responsible: { dependencies: found.dependencies, holdingBack: found.holdingBack },
        held: found.held,
      }
  }
  return undefined
}
