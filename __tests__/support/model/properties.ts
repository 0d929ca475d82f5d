import { below, seeded } from '../simulation.js'
import { drawProject, type Project } from './history.js'
import { huntIn, type Hunted, type Ways } from './hunt.js'
import {
  guiltyFor,
  hasCulprit,
  hasGap,
  innocentIn,
  isProvable,
  isRed,
  plainBisection,
  untrueIn,
} from './truth.js'
import { ModelWorld } from './world.js'

/** The project of a seed, drawn anew until its last commit builds and fails. */
export function redProject(seed: number, settings?: { flaky: boolean }): Project {
  for (let attempt = 0; ; attempt++) {
    const project = drawProject(seed * 64 + attempt, settings)
    const world = new ModelWorld(project)
    if (!world.trees.at(-1)!.build && !world.trees.at(-1)!.place && isRed(world)) return project
  }
}

/** One way to switch a shortcut on or off, to add jobs, or to resume. */
export function otherWays(seed: number, { world, causes }: Hunted): [string, Ways] {
  const random = seeded(seed)
  const any = () => 1 + below(random, Number(world.bad))
  const ways: [string, Ways][] = [
    ['no focus', { focus: false }],
    ['jobs', { jobs: 2 + below(random, 6) }],
    ['clues', { clues: [any(), any()] }],
    ['known', { known: random() < 0.5 ? causes : [any()] }],
    ['resumed', { journal: world.trials.slice(0, below(random, world.trials.length)) }],
  ]
  return ways[seed % ways.length]
}

/** Hunts in the history of a seed, and says which promises are broken. */
export async function examine(seed: number, { again = true } = {}) {
  const project = redProject(seed)
  const hunted = await huntIn(project, { mostRuns: 300 })
  const { world } = hunted
  const plain = plainBisection(world)
  const isPlainRight = plain !== undefined && guiltyFor(world).has(plain)
  const [way, ways] = otherWays(seed, hunted)
  const other = again ? await huntIn(project, { ...ways, mostRuns: 300 }) : hunted
  return {
    hunted,
    other,
    way,
    hasCulprit: hasCulprit(world),
    differs: hunted.culprit !== other.culprit,
    plain: plain === undefined ? 'undecided' : isPlainRight ? 'right' : 'wrong',
    faults: {
      innocent: [...innocentIn(hunted), ...innocentIn(other)].length > 0,
      lessThanPlain:
        !hasGap(world) && isPlainRight && isProvable(world, plain) && !hunted.causes.some((n) => n <= plain),
      otherAnswer: !hasGap(world) && hunted.status === other.status && hunted.culprit !== other.culprit,
      untrue: [hunted, other].some((each) =>
        each.proved.some((answer) => untrueIn(each.world, answer).length > 0),
      ),
      unfinished: hunted.status === 'incomplete' || other.status === 'incomplete',
    },
  }
}
