import { type Answer, culpritOf } from '../../../src/search/proof/claim.js'
import { below, seeded } from '../simulation.js'
import { drawFix, drawProject, type Project } from './history.js'
import { huntIn, type Hunted, type Ways } from './hunt.js'
import { untrueIn } from './evidence.js'
import { hasGap, isProvable, plainBisection } from './plain.js'
import { hasCulprit, isRed, isTheFix } from './truth.js'
import { isRight } from './twin.js'
import { ModelWorld } from './world.js'

/** The project of a seed, drawn anew until its last commit builds and fails. */
export function redProject(seed: number, settings?: Parameters<typeof drawProject>[1]): Project {
  for (let attempt = 0; ; attempt++) {
    const project = drawProject(seed * 64 + attempt, settings)
    const world = new ModelWorld(project)
    if (['build', 'place', 'test/setup'].every((path) => !world.trees.at(-1)![path]) && isRed(world))
      return project
  }
}

export const innocentIn = ({ world, proved }: Hunted) =>
  proved.flatMap(({ commit, question }) => (isRight(world, Number(commit), question) ? [] : Number(commit)))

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

/** Whether two hunts name different commits for one test. A merge has rivals. */
function namesAnother(one: Hunted, other: Hunted) {
  const [named, namedToo] = [one, other].map((hunted) => {
    const isSure = (answer: Answer) =>
      culpritOf(answer) && hunted.world.project.parents[Number(answer.commit)].length === 1
    return new Map(
      hunted.answers
        .filter(isSure)
        .flatMap(({ question: { tests }, commit }) =>
          (tests ?? [{ name: '' }]).map(({ name }) => [name, commit]),
        ),
    )
  })
  return [...named].some(([name, commit]) => (namedToo.get(name) ?? commit) !== commit)
}

/** Hunts in the history of a seed, and says which promises are broken. */
export async function examine(seed: number, { again = true } = {}) {
  const project = redProject(seed)
  const hunted = await huntIn(project, { mostRuns: 300 })
  const { world } = hunted
  const plain = plainBisection(world)
  const isPlainRight = plain !== undefined && isRight(world, plain)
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
      otherAnswer: !hasGap(world) && namesAnother(hunted, other),
      untrue: [hunted, other].some((each) =>
        each.proved.some((answer) => untrueIn(each.world, answer).length > 0),
      ),
      unfinished: hunted.status === 'incomplete' || other.status === 'incomplete',
    },
  }
}

/** Searches for the fix in the history of a seed. */
export async function examineFix(seed: number) {
  const { world, culprit } = await huntIn(drawFix(seed), { rules: { find: 'fix' } })
  if (typeof culprit === 'number') return isTheFix(world, culprit) ? 'right' : 'wrong'
  return [...world.trees.keys()].some((n) => n > 0 && isTheFix(world, n)) ? 'undecided' : 'right'
}
