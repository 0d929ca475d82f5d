import type { Difference } from '../../search/outside.js'
import type { Searcher } from '../../search/searcher.js'
import type { Suspect } from './suspect.js'

/** The runtimes that have moved by themselves since the job of `commit`, and whose old versions can be had. */
export async function runtimeSuspects(
  { world, note }: Searcher,
  commit: string,
  differences: Difference[],
): Promise<Suspect[]> {
  const moved = differences.filter(({ movedByItself }) => movedByItself)
  // A version file, for one, may have been edited.
  if (
    moved.length === 0 ||
    !['same', 'runnable', 'other-tags'].includes(await (await world.jobs()).at(commit))
  )
    return []
  const suspects: Suspect[] = []
  for (const difference of moved) {
    const { name, from, to, pin } = difference
    const obstacle = await world.machine.provide(difference)
    if (obstacle) note(`${name} ${from} could not be tried: ${obstacle}.`)
    else
      suspects.push({
        cause: { kind: 'runtime', name, from, to, pin },
        before: { runtimes: [{ name, version: from }] },
        now: { runtimes: [{ name, version: to }] },
      })
  }
  return suspects
}
