import { below, seeded } from '../simulation.js'
import { nameOf, runCommand } from './command.js'
import { faultsIn, FEATURES, type Files } from './history.js'
import { huntIn, type Hunted } from './hunt.js'
import { innocentIn, redProject } from './properties.js'
import type { ModelWorld } from './world.js'

// Hunts that a pull request or a push starts, and whose fault each failure really is.

/** The blames that are true of a base. More than one can be, as when a release breaks the base too. */
function trueBlames(world: ModelWorld, base: number, isHeldBack = false) {
  const { project, trees } = world
  const [before, today] = [base, trees.length - 1].map((n) => {
    const [files, hasBadRelease] = [
      { ...trees[n], ...project.kept } as Files,
      !isHeldBack && world.hasBadRelease(n),
    ]
    const breaks = (feature: string) =>
      faultsIn(files, feature).length > 0 || (feature === 'tax' && hasBadRelease)
    return {
      files,
      breaks,
      ...runCommand({ ...project, runner: { ...project.runner, crashes: false } }, files, {
        verbose: true,
        hasBadRelease,
        isUnsigned: world.isUnsigned(n),
      }),
    }
  })
  const failing = FEATURES.filter((each) => today.tests?.failed.some(({ file }) => file!.includes(each)))
  const has = (feature: string) =>
    nameOf(before.files, feature) && !before.files[`skip/${feature}`] && !before.files[`shard/${feature}`]
  const failsEarly = [base, trees.length - 1].map((n) => world.isUnsigned(n) || trees[n].lint !== undefined)
  const addsEarly =
    (today.files.lint && !before.files.lint) ||
    (world.isUnsigned(trees.length - 1) && !world.isUnsigned(base))
  const isNew = today.tests
    ? failing.some((each) => !before.breaks(each) || !has(each))
    : failsEarly[1]
      ? addsEarly
      : before.exitCode === 0
  const isOld = today.tests
    ? failing.every((each) => before.breaks(each) && has(each))
    : before.exitCode !== 0 && (project.runner.output === 'unread' || failsEarly[0])
  const isReleased = world.hasBadRelease(trees.length - 1)
  return [...(isNew ? ['change'] : []), ...(isOld ? ['earlier'] : []), ...(isReleased ? ['outside'] : [])]
}

/** Two commits clash only if their merge fails, and each has changed something that a test can see. */
function isFalseClash({ world, clash }: Hunted) {
  if (!clash) return false
  const files = { ...world.merged(clash[0], clash[1]), ...world.project.kept }
  const isFiller = (n: number) =>
    world.project.parents[n].length === 1 &&
    Object.keys(world.project.edits[n]).every((path) => path.startsWith('filler/'))
  return (
    clash.some(isFiller) ||
    (!world.hasBadRelease(Number(world.bad)) && FEATURES.every((each) => faultsIn(files, each).length === 0))
  )
}

/** Hunts in the pull request or the push of a seed, and says which promises are broken. */
export async function examineEvent(seed: number) {
  const isPullRequest = seed % 3 > 0
  const project = redProject(seed, { isPullRequest })
  const random = seeded(seed)
  let base = project.parents.at(-1)![0]
  for (let more = isPullRequest ? 0 : below(random, 12); more > 0 && base > 0; more--)
    base = project.parents[base][0]
  const rules = random() < 0.8 ? { choosesGood: true as const } : {}
  const hunted = await huntIn(project, { base, rules, mostRuns: 300, jobs: random() < 0.2 ? 3 : 1 })
  const isRight =
    hunted.blame && trueBlames(hunted.world, base, hunted.blamed!.isHeldBack).includes(hunted.blame)
  return {
    hunted,
    base,
    baseRuns: !hunted.world.trees[base].build && !hunted.world.trees[base]['test/setup'],
    outcome: hunted.blame ? (isRight ? 'right' : 'wrong') : 'undecided',
    faults: {
      innocent: innocentIn(hunted).length > 0,
      falseClash: isFalseClash(hunted),
      unfinished: hunted.status === 'incomplete',
    },
  }
}
