import { nameOf } from './command.js'
import { faultsIn, FEATURES } from './history.js'
import { asCommitted, faultsAt, isRed, obstaclesAt } from './truth.js'
import type { ModelWorld } from './world.js'

// Plain bisection, and the histories in which a hunt must do as well. None of this says who is guilty.

/** Whether a test with a fault stops running or showing it for a while. Then more than one commit can be proved. */
export const hasGap = ({ trees, ancestors, project }: ModelWorld) =>
  FEATURES.some((each) =>
    trees.some((files, n) => {
      const isHidden =
        files.place || files[`skip/${each}`] || files[`shard/${each}`] || !files[`test/${each}`]
      return (
        isHidden &&
        [...ancestors[n]].some(
          (older) =>
            faultsIn({ ...trees[older], place: undefined }, each).length > 0 ||
            (each === 'tax' &&
              project.release !== undefined &&
              trees[older]['test/tax'] &&
              !files['test/tax']),
        )
      )
    }),
  )

/** What plain bisection on the exit code names. A commit that does not build is skipped. */
export function plainBisection(world: ModelWorld) {
  const { ancestors } = world
  let left = [...ancestors.at(-1)!].filter((n) => n > 0).sort((a, b) => a - b)
  while (left.length > 1) {
    const evenness = (n: number) =>
      Math.abs(2 * left.filter((each) => ancestors[n].has(each)).length - left.length)
    const [next] = left
      .slice(0, -1)
      .filter((n) => !world.trees[n].build)
      .sort((a, b) => evenness(a) - evenness(b))
    if (next === undefined) return undefined
    left = left.filter((n) => ancestors[next].has(n) === isRed(world, next))
  }
  return left[0]
}

/** Whether runs of the user's command can show a commit's guilt: it fails as `bad` does, and its parents pass that test. */
export function isProvable(world: ModelWorld, n: number) {
  const [today, here] = [asCommitted(world, Number(world.bad)), asCommitted(world, n)]
  const shared = (today.tests?.failed ?? []).filter(({ name }) =>
    here.tests?.failed.some((each) => each.name === name),
  )
  const alike = today.tests
    ? shared.length > 0
    : here.exitCode === 1 && here.outcome === undefined && !here.tests
  const runsIt = (parent: number) =>
    shared.some(({ name, file }) => {
      const [files, feature] = [{ ...world.trees[parent], ...world.project.kept }, /\/(\w+)/.exec(file!)![1]]
      return (
        faultsIn(world.trees.at(-1)!, feature).includes(n) &&
        nameOf(files, feature) === name &&
        !files[`skip/${feature}`] &&
        !files[`shard/${feature}`]
      )
    })
  return (
    alike &&
    !isRed(world, 0) &&
    world.project.release === undefined &&
    (world.project.unsigned ?? n) === n &&
    (today.tests ||
      FEATURES.some(
        (each) =>
          obstaclesAt(world, Number(world.bad), each).length === 0 &&
          faultsAt(world, Number(world.bad), each).includes(n),
      ) ||
      world.trees.at(-1)!.lint === `${n}`) &&
    world.project.parents[n].every((parent) => !isRed(world, parent) && (!today.tests || runsIt(parent)))
  )
}
