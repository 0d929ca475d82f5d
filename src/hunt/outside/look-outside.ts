import type { Findings } from '../../explain/explain.js'
import type { Outside } from '../../search/outside.js'
import type { Answer } from '../../search/proof/claim.js'
import { type Question, withSetup } from '../../search/question.js'
import type { GreenRun } from '../../search/record.js'
import type { Searcher } from '../../search/searcher.js'
import type { Held } from '../../search/trial.js'
import { findRelease, type ReleaseSettings } from '../packages/find-release.js'
import { clockSuspects } from './clock.js'
import { packageSuspects } from './packages.js'
import { PutBack } from './put-back.js'
import { runtimeSuspects } from './runtime.js'

type Cause = Pick<Findings, 'responsible' | 'outside'> & { held?: Held }

interface Means extends ReleaseSettings {
  green?: GreenRun
  search: (question: Question) => Promise<Answer[]>
  unlessStopped: (error: unknown) => undefined
}

/** What differs from the `green` run, if the answer is that its commit fails now. */
export async function whatDiffers(
  { world }: Searcher,
  { finding }: Answer,
  green: GreenRun | undefined,
): Promise<Outside | undefined> {
  if (finding.status !== 'good-fails' || !green?.attempt || finding.count.commit !== green.commit)
    return undefined
  return { since: green.url, differences: await world.machine.differencesFrom(green.attempt), causes: [] }
}

async function findCause(searcher: Searcher, answers: Answer[], means: Means): Promise<Cause> {
  const { world, rules } = searcher
  const { green, unlessStopped } = means
  const { finding, question } = answers[0]!
  const outside = await whatDiffers(searcher, answers[0]!, green)
  const isSameFailure = finding.status === 'good-fails' && finding.sameWay && !finding.untracked
  if (!outside || !green || !isSameFailure || rules.metric)
    return { outside, ...(await findRelease(searcher, answers, means, green)) }

  // A runtime that has moved is likelier than a release, and takes fewer runs to try.
  const putBack = new PutBack(searcher, question, green.commit, unlessStopped)
  const runtimes = await runtimeSuspects(searcher, green.commit, outside.differences)
  let proved = await putBack.one(runtimes)
  const release = proved ? undefined : await findRelease(searcher, answers, means, green)
  if (release) return { outside, ...release }
  const clocks = clockSuspects(world.machine, green)
  proved ??= await putBack.one(clocks)
  for (const clock of clocks)
    proved ??= await putBack.several([...runtimes, ...packageSuspects(world.trials, green.commit), clock])
  const { held, ...shown } = proved ?? {}
  return { outside: { ...outside, ...shown }, held }
}

/**
 * The last follow-up, which is for all tests together. Where no commit explains the failure, it looks for a change outside
 * the repository that does. If `bad` still fails with that put back, `search` looks for a commit again.
 */
export async function lookOutside(
  searcher: Searcher,
  answers: Answer[],
  means: Means,
): Promise<Pick<Findings, 'answers' | 'responsible' | 'outside'>> {
  const { question, finding } = answers[0]!
  if (finding.status !== 'good-fails' || searcher.rules.find === 'fix') return { answers }
  const { held, ...cause } = await findCause(searcher, answers, means)
  if ((cause.responsible?.holdingBack ?? cause.outside)?.atBad !== 'fails') return { answers, ...cause }

  // Older commits than this one may be older than the versions that are held.
  const range = finding.failsAsOf
    ? { ...question, oldEnds: [question.graph.node(finding.count.commit)] }
    : { ...question, tests: undefined }
  const next = await means.search(withSetup(range, { held }))
  const isAnswer = ['found', 'ambiguous'].includes(next[0]!.finding.status)
  if (!isAnswer)
    searcher.note(
      `With ${cause.responsible ? 'those packages held' : 'that put'} back, bad still fails, and no commit could be found that explains it.`,
    )
  return { answers: isAnswer ? next : answers, ...cause }
}
