import type { TestId } from '../../../src/search/per-test/results.js'
import { runCommand } from './command.js'
import { faultsIn, FEATURES, RELEASE } from './history.js'
import type { ModelWorld } from './world.js'

// What is so in a model, told from its files and never by the code that is tested.
// A commit that changes the product never loosens this file or twin.ts.

/** The steps before the tests, as one more thing that can fail. */
const STEPS = 'steps'

const committed = new WeakMap<ModelWorld['project'], ReturnType<typeof runCommand>[]>()

export function asCommitted(world: ModelWorld, n: number) {
  const { project, trees } = world
  if (!committed.has(project)) committed.set(project, [])
  return (committed.get(project)![n] ??= runCommand(
    { ...project, runner: { ...project.runner, crashes: false } },
    { ...trees[n], ...project.kept },
    { verbose: true, hasBadRelease: world.hasBadRelease(n), isUnsigned: world.isUnsigned(n) },
  ))
}

export const isRed = (world: ModelWorld, n = Number(world.bad)) => asCommitted(world, n).exitCode !== 0

/** What would make a check fail at a commit. Moved files only hide a fault. */
export function faultsAt(world: ModelWorld, n: number, check: string) {
  const files = world.trees[n]
  if (check !== STEPS)
    return faultsIn({ ...files, place: undefined }, check, { hasBadRelease: world.hasBadRelease(n) })
  return [
    ...(files.lint ? [Number(files.lint)] : []),
    ...(world.isUnsigned(n) ? [world.project.unsigned!] : []),
  ]
}

/** What keeps the command from running a feature's test at a commit. */
export function obstaclesAt(world: ModelWorld, n: number, feature: string) {
  const files = { ...world.trees[n], ...world.project.kept }
  const inFiles = [`skip/${feature}`, `shard/${feature}`, 'test/setup'].filter((path) => files[path])
  return feature === STEPS ? [] : files[`test/${feature}`] ? inFiles : ['missing', ...inFiles]
}

/** The checks that an answer is about, and that fail at `bad`. Without `tests`, it is about the whole command. */
export function failingChecks(world: ModelWorld, tests?: TestId[]) {
  const bad = Number(world.bad)
  const checks = tests
    ? FEATURES.filter((each) => tests.some(({ file }) => file!.includes(each)))
    : [...FEATURES, STEPS]
  return checks.filter(
    (each) => obstaclesAt(world, bad, each).length === 0 && faultsAt(world, bad, each).length > 0,
  )
}

/** It has a fault that `bad` has too, and that none of its parents has. */
const bringsAFault = (world: ModelWorld, n: number, check: string) =>
  faultsAt(world, n, check).some(
    (fault) =>
      fault !== RELEASE &&
      faultsAt(world, Number(world.bad), check).includes(fault) &&
      world.project.parents[n].every((parent) => !faultsAt(world, parent, check).includes(fault)),
  )

/** It puts a test to work on a fault: each parent lacks that fault, or does not run the test. */
const bringsAFailingTest = (world: ModelWorld, n: number, check: string) =>
  faultsAt(world, n, check).some((fault) =>
    world.project.parents[n].every(
      (parent) =>
        (fault !== RELEASE && !faultsAt(world, parent, check).includes(fault)) ||
        obstaclesAt(world, parent, check).some((each) => !obstaclesAt(world, n, check).includes(each)),
    ),
  ) && !bringsOnlyAFault(world, n, check)

const bringsOnlyAFault = (world: ModelWorld, n: number, check: string) =>
  world.project.parents[n].every((parent) =>
    obstaclesAt(world, parent, check).every((each) => obstaclesAt(world, n, check).includes(each)),
  )

/**
 * A commit is guilty if it brings a fault that `bad` still has. To bring a failing test is such a fault where the code
 * cannot be said to have regressed: `good` fails that test too, a merge joins a test and code that never met, or the
 * command names no tests, so that its test files are inputs like any other.
 */
export const isGuilty = (world: ModelWorld, n: number, tests?: TestId[]) =>
  failingChecks(world, tests).some((check) => {
    const hasNotRegressed =
      faultsAt(world, 0, check).length > 0 ||
      world.project.parents[n].length > 1 ||
      world.project.runner.output === 'unread'
    return bringsAFault(world, n, check) || (hasNotRegressed && bringsAFailingTest(world, n, check))
  })

/** In a search for a fix: whether the commit takes away the last fault, with the packages of its own date. */
export const isTheFix = (world: ModelWorld, n: number) => {
  const faults = (at: number) => faultsIn(world.trees[at], 'tax', { hasBadRelease: world.hasBadRelease(n) })
  return faults(n).length === 0 && world.project.parents[n].every((parent) => faults(parent).length > 0)
}

/** Whether a commit of the range broke something that fails at `bad`, and that did not fail at `good`. */
export function hasCulprit(world: ModelWorld) {
  const { project, trees, bad } = world
  const today = { ...trees.at(-1)!, ...project.kept }
  // Where no test is named, all that is known of `good` is that it fails.
  if (today.lint || project.unsigned || project.runner.output === 'unread') return !isRed(world, 0)
  const failing = asCommitted(world, Number(bad)).tests!.failed
  const wasRed = (each: string) =>
    faultsIn(trees[0], each).length > 0 || (each === 'tax' && world.hasBadRelease(0))
  return FEATURES.some(
    (each) =>
      failing.some(({ file }) => file!.includes(each)) && faultsIn(today, each).length > 0 && !wasRed(each),
  )
}
