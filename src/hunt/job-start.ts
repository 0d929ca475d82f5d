import type { EventChange } from '../search/blame/blame.js'
import { isGreen } from '../search/judge.js'
import { testKey } from '../search/per-test/results.js'
import type { Searcher } from '../search/searcher.js'
import type { Trial } from '../search/trial.js'

// Some files may be the failed step's own, or those of a step that is not repeated. The first kind makes a test look old
// or flaky, and without the second nothing may work. They stay, unless the change is about to be cleared.

const resultOf = ({ outcome, exitCode, tests, signature, lines }: Trial): string =>
  JSON.stringify([
    outcome,
    exitCode,
    tests?.failed.map(testKey).sort(),
    signature?.kinds,
    tests?.failed.length ? '' : lines,
  ])

/** The searcher that does without those files, if they are not needed. `lookForAPass` tries older commits with it. */
export async function withoutDoubtfulFiles(
  searcher: Searcher,
  { base }: EventChange,
  lookForAPass: (searcher: Searcher) => Promise<unknown>,
): Promise<Searcher> {
  const { world, bad, rules } = searcher
  const { doubtfulFiles: removed } = rules
  if (!removed) return searcher
  const ends = await searcher.probe([base])
  const runAt = async (commit: string, setup = {}): Promise<Trial> =>
    (await searcher.runOrReuse(ends, { commit, setup, purpose: 'end' })).runs[0]!.trial
  const atBad = await runAt(bad)
  if (!isGreen(atBad) && isGreen(await runAt(base))) return searcher

  const [cleaned, without] = [searcher.on({ setup: { removed } }), await runAt(bad, { removed })]
  if (isGreen(without)) return searcher
  if (resultOf(without) === resultOf(atBad) || isGreen(await runAt(base, { removed }))) return cleaned
  await lookForAPass(cleaned)
  const works = (trial: Trial): boolean =>
    isGreen(trial) || (trial.tests?.extent?.ran ?? 0) > (trial.tests?.failed.length ?? 0)
  return world.trials.some((trial) => trial.change?.removed && works(trial)) ? cleaned : searcher
}
