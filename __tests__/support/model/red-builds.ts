import { culpritOf } from '../../../src/search/proof/claim.js'
import { below, type Random, seeded } from '../simulation.js'
import { runCommand } from './command.js'
import { FEATURES, type Files, layoutOf, type Project, START } from './history.js'
import { huntIn, pastRun } from './hunt.js'
import { redProject } from './properties.js'
import {
  brokenInCi,
  brokenInRepeat,
  dateOfDay,
  LEFT_FILE,
  outsideCausesOf,
  type Trouble,
} from './surroundings.js'
import { obstaclesAt } from './truth.js'
import { isRight } from './twin.js'
import { ModelWorld } from './world.js'

// Red jobs that end with the two lines. The job changes, its runs leave state behind, and CI's record may mislead.
// What is so is told from each commit's own job, started afresh, and never by the code that is tested.

// Of a hundred red builds. The rest are the code's alone.
const SHARES = {
  flag: 4,
  node: 4,
  step: 3,
  litter: 3,
  snapshot: 3,
  migration: 2,
  title: 1,
  service: 3,
  '': 77,
}
// Of a hundred of those.
const OUTSIDE_SHARES = { runtime: 3, clock: 2, both: 1, '': 94 }
const inShares = (shares: object) =>
  Object.entries(shares).flatMap(([kind, share]) => Array<string>(share).fill(kind))
const [KINDS, OUTSIDE_KINDS] = [inShares(SHARES), inShares(OUTSIDE_SHARES)]
const NODES = inShares({ moved: 3, gone: 1, '': 6 })
const RECORDS = inShares({ whole: 12, gaps: 2, outages: 2, expired: 2, missing: 2 })

const pick = <T>(random: Random, items: readonly T[]) => items[below(random, items.length)]

/** What fails in the job of commit `n` on the day of commit `day`: tests, or else the command as a whole. */
function failuresIn(
  world: ModelWorld,
  n: number,
  day: number,
  { hasBadRelease = world.hasBadRelease(n) } = {},
) {
  const { project, trees, bad } = world
  const { output, lists, bails } = project.runner
  const { tests, exitCode } = runCommand({ ...project, runner: { output: 'verbose', bails } }, trees[n], {
    hasBadRelease,
    isUnsigned: world.isUnsigned(n),
    broken: brokenInCi(project, trees[n], day, `${n}` === bad),
  })
  if (exitCode === 0) return []
  return tests && (output !== 'unread' || lists) ? tests.failed.map(({ file }) => file!) : ['the command']
}

function addTrouble(random: Random, project: Project, base: number, kind: string) {
  const { ancestors } = layoutOf({ ...project })
  const last = project.parents.length - 1
  const free = [...ancestors[last]].filter((n) => n > 0 && `filler/${n}` in project.edits[n])
  const write = (edit: (n: string) => Files, isInChange = random() < 0.6) => {
    const places = free.filter((n) => ancestors[base].has(n) !== isInChange)
    if (places.length === 0) return undefined
    const [n] = free.splice(free.indexOf(pick(random, places)), 1)
    project.edits[n] = edit(`${n}`)
    return n
  }
  const feature = pick(random, FEATURES)
  const guilty: (number | undefined)[] = []
  if (kind === 'flag' || kind === 'node')
    guilty.push(
      write((n) => ({ [`job/${kind}`]: n })),
      write((n) => ({ [`strict/${feature}`]: n }), random() < 0.2),
    )
  else if (kind === 'step') guilty.push(write((n) => ({ 'job/step': n }), true))
  else if (kind) {
    const hasCommit = ['litter', 'snapshot', 'migration'].includes(kind)
    const since = hasCommit
      ? write((n) => ({ [`state/${feature}`]: n }))
      : random() < 0.5
        ? last
        : 1 + below(random, base)
    if (hasCommit) guilty.push(since)
    if (since !== undefined) project.trouble = { kind: kind as Trouble['kind'], feature, since }
  }
  // One commit in seven touches a workflow.
  for (const harmless of ['name', 'env', 'action'])
    if (random() < 0.1) write((n) => ({ [`job/${harmless}`]: n }))
  return guilty
}

function drawRecord(random: Random, world: ModelWorld, base: number) {
  const kind = pick(random, RECORDS)
  const line = [base]
  while (line.at(-1)! > 0) line.push(world.project.parents[line.at(-1)!][0])
  return line.flatMap((n) => {
    if (kind === 'missing' || (kind === 'gaps' && random() < 0.5)) return []
    const { release = Infinity } = world.project
    const failures = failuresIn(world, n, n, { hasBadRelease: n >= release })
    const isDown = kind === 'outages' && random() < 0.4
    return pastRun(n, isDown ? ['connect ETIMEDOUT'] : failures, { hasExpired: kind === 'expired' })
  })
}

function drawBuild(seed: number) {
  const [random, isPullRequest] = [seeded(seed), seed % 3 > 0]
  // In about three of four red builds the base is green, as on twelve public ones.
  const [ofCode, needsGreenBase] = [pick(random, KINDS), random() < 0.67]
  const around = seeded(seed + 2 ** 30)
  const [kind, node] = [ofCode || pick(around, OUTSIDE_KINDS), pick(around, NODES) || undefined]
  for (let attempt = 0; ; attempt++) {
    const project = {
      ...redProject(seed * 256 + attempt, { isPullRequest }),
      kept: undefined,
      asOfCommit: false,
      node,
    }
    if (kind && random() < 0.6) {
      const edits = project.parents.map((parents, n) => (parents.length > 1 ? {} : { [`filler/${n}`]: 'x' }))
      Object.assign(project, { edits, release: undefined, unsigned: undefined })
    }
    const { output, crashes, bails } = project.runner
    project.runner.lists = output === 'unread' && !crashes && !bails
    let base = project.parents.at(-1)![0]
    for (let more = isPullRequest ? 0 : below(random, 12); more > 0 && base > 0; more--)
      base = project.parents[base][0]
    const guilty = addTrouble(random, project, base, kind)
    const world = new ModelWorld(project)
    const last = Number(world.bad)
    const isRed = (n: number) =>
      failuresIn(world, n, n, { hasBadRelease: n === last && world.hasBadRelease(n) }).length > 0
    if (isRed(last) && !(needsGreenBase && isRed(base)))
      return { project, base, guilty, record: drawRecord(random, world, base) }
  }
}

/** Hunts in the red build of a seed, and says which promises are broken. */
export async function examineBuild(seed: number) {
  const { project, base, guilty, record } = drawBuild(seed)
  const last = project.parents.length - 1
  const model = new ModelWorld(project)
  const [now, atBase] = [last, base].map((n) => failuresIn(model, n, last))
  const rules = {
    choosesGood: true,
    repeatsJob: true,
    failedInJob: true,
    migrates: project.trouble?.kind === 'migration' || undefined,
  } as const
  const hunted = await huntIn(project, { base, rules, record, quote: now, mostRuns: 300 })
  const { world, blame, blamed, proved, outsideCauses } = hunted

  const [withHeld, baseWithHeld] = [last, base].map((n) =>
    !blamed?.isHeldBack
      ? failuresIn(model, n, last)
      : outsideCauses.length > 0
        ? failuresIn(
            model,
            n,
            0,
            outsideCauses.some(({ kind }) => kind === 'packages') ? { hasBadRelease: false } : {},
          )
        : failuresIn(model, n, last, { hasBadRelease: false }),
  )
  const isNewStep = world.trees[base]['job/step'] !== world.trees[last]['job/step']
  const isNew = isNewStep || withHeld.some((each) => !baseWithHeld.includes(each))
  const isOld = now.every((each) => atBase.includes(each))
  const trueCauses = [...outsideCausesOf(project), ...(world.hasBadRelease(last) ? ['packages'] : [])]
  const isOutside = project.trouble?.kind === 'service' || trueCauses.length > 0
  const isTrueCause = (cause) => {
    const since = dateOfDay(project.trouble?.since ?? 0)
    return (
      trueCauses.includes(cause.kind) &&
      (cause.kind !== 'clock' || (cause.passedAt < since && cause.failedAt >= since))
    )
  }
  const truth = { change: isNew, earlier: isOld && !isNewStep, outside: isOld && isOutside, flaky: false }
  // CI saw the base pass, with a job that cannot be repeated. No run tells what has happened since from the edit.
  const hasOtherMachine = ['node', 'action'].some(
    (part) => world.trees[base][`job/${part}`] !== world.trees[last][`job/${part}`],
  )
  const restsOnRecord =
    hasOtherMachine && (isOutside || project.trouble?.kind === 'title') && blamed?.editsJob === true
  // As in truth.ts: to bring a failing test is a fault in a merge, where none is named, or where it never passed.
  const failsAround = (n: number) => {
    const broken = brokenInRepeat(project, model.trees[last], model.trees[n], { removed: [LEFT_FILE] })
    return broken.filter((feature) => obstaclesAt(model, n, feature).length === 0)
  }
  const turnsRed = (n: number) =>
    (project.parents[n].length > 1 ||
      project.runner.output === 'unread' ||
      failsAround(last).some((each) =>
        brokenInRepeat(project, model.trees[last], START, { removed: [LEFT_FILE] }).includes(each),
      )) &&
    failsAround(n).some(
      (each) =>
        failsAround(last).includes(each) &&
        project.parents[n].every((parent) => !failsAround(parent).includes(each)),
    )
  const named = proved.map((answer) => ({ n: Number(culpritOf(answer)), question: answer.question }))
  const innocent = named.filter(
    ({ n, question }) => !guilty.includes(n) && !turnsRed(n) && !isRight(world, n, question),
  )
  const hasGuilty = named.some((each) => !innocent.includes(each) && !world.ancestors[base].has(each.n))
  truth.change ||= hasGuilty
  const [early] = hunted.early
  const isNewAsItIs = isNewStep || now.some((each) => !atBase.includes(each))
  const isCleared = blame !== undefined && blame !== 'change'
  return {
    hunted,
    base,
    hasRedBase: atBase.length > 0,
    record,
    hasOutsideCause: outsideCausesOf(project).length > 0,
    outcome: !blame ? 'undecided' : truth[blame] ? 'right' : 'wrong',
    faults: {
      cleared: isCleared && (isNew || !isOld),
      // What is published before the search is not taken back from a mailbox.
      accusedEarly: early?.blame === 'change' && !isNewAsItIs && !truth.change,
      wrongReason: isCleared && !isNew && isOld && !truth[blame],
      accused: blame === 'change' && !truth.change && !restsOnRecord,
      innocent: innocent.length > 0 && !restsOnRecord,
      misledByRecord: restsOnRecord && (!truth.change || innocent.length > 0),
      wrongOutsideCause: !outsideCauses.every(isTrueCause),
      unfinished: hunted.status === 'incomplete',
    },
  }
}
