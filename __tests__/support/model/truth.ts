import { evidence } from '../../../src/report/found.js'
import type { Answer } from '../../../src/search/proof/claim.js'
import type { Trial } from '../../../src/search/trial.js'
import { nameOf, runCommand } from './command.js'
import { bugIn, faultsIn, FEATURES, type Files } from './history.js'
import type { Hunted } from './hunt.js'
import type { ModelWorld } from './world.js'

// What is so in a model, told from its files and never by the code that is tested.

const asCommitted = (world: ModelWorld, n: number) =>
  runCommand(
    { ...world.project, runner: { ...world.project.runner, crashes: false } },
    { ...world.trees[n], ...world.project.kept },
    { verbose: true, hasBadRelease: world.hasBadRelease(n) },
  )

export const isRed = (world: ModelWorld, n = Number(world.bad)) => asCommitted(world, n).exitCode !== 0

/**
 * The commits that may be named for a feature: those whose faults `bad` still has. Where no run could show such a fault
 * coming in, the commit that made it show may be named in its place.
 */
function guiltyOf(world: ModelWorld, feature: string) {
  const { project, trees } = world
  const today = trees.at(-1)!
  const faults = faultsIn(today, feature)
  const wrote = (path: string, test: (text?: string) => unknown) =>
    project.edits.flatMap((edit, n) => (n > 0 && path in edit && test(edit[path]) ? n : []))
  const isUnread = project.runner.output === 'unread'
  const isOutOfSight = (n: number) => n === 0 || isUnread
  const hadAlways =
    faults.some(isOutOfSight) ||
    (feature === 'tax' &&
      world.hasBadRelease(Number(world.bad)) &&
      (isUnread || project.runner.output === 'mute' || !project.asOfCommit))
  const cannotBeAsked =
    ['mute', 'terse'].includes(project.runner.output) &&
    (faults.length > 0 || (feature === 'tax' && project.release !== undefined))
  return [
    ...faults,
    ...(faults.length > 0
      ? wrote(`mend/${feature}`, (text) => text !== bugIn(today[`code/${feature}`]))
      : []),
    ...(hadAlways ? wrote(`test/${feature}`, (text) => text === feature) : []),
    // A skipped test cannot be made to run.
    ...(faults.length > 0 || (feature === 'tax' && project.release)
      ? wrote(`skip/${feature}`, (text) => !text)
      : []),
    ...((isUnread && hadAlways) || cannotBeAsked ? wrote(`shard/${feature}`, (text) => !text) : []),
    ...(faults.length > 0 && !showedBeforeTheMove(world, feature) ? wrote('place', (text) => !text) : []),
  ]
}

/** The commits that may be named for an answer's tests, or for the command as a whole. */
export function guiltyFor(
  world: ModelWorld,
  { question: { tests, graph, oldEnds = [] } }: Pick<Answer, 'question'> = { question: {} as never },
) {
  const features = FEATURES.filter((each) => !tests || tests.some(({ file }) => file!.includes(each)))
  const own = [
    ...features.flatMap((each) => guiltyOf(world, each)),
    ...(tests ? [] : [Number(world.trees.at(-1)!.lint)]),
  ]
  // A merge turns the build red where one side has the fault and the other what shows it.
  const merges = world.project.parents.flatMap((its, n) =>
    its.length > 1 && features.some((each) => meetsIn(world, n, each)) ? n : [],
  )
  // From a `good` at which the files are away, nothing shows that they only hid the fault.
  const isAway = oldEnds.some((node) => world.trees[Number(graph.sha(node))].place)
  const movesBack = world.project.edits.flatMap((edit, n) =>
    isAway && 'place' in edit && !edit.place ? n : [],
  )
  return new Set([...own, ...merges, ...movesBack])
}

function faultsShownAt(world: ModelWorld, n: number, feature: string, more = {}) {
  const files: Files = { ...world.trees[n], ...world.project.kept, ...more }
  const isRun =
    nameOf(files, feature) &&
    !files[`skip/${feature}`] &&
    !files[`shard/${feature}`] &&
    !files.lint &&
    !files.build
  return isRun
    ? [...faultsIn(files, feature), ...(feature === 'tax' && world.hasBadRelease(n) ? [-1] : [])]
    : []
}

const meetsIn = (world: ModelWorld, merge: number, feature: string) =>
  [
    {},
    { lint: undefined },
    { [`test/${feature}`]: feature },
    { [`test/${feature}`]: feature, [`shard/${feature}`]: undefined },
  ].some((madeToRun) =>
    faultsShownAt(world, merge, feature, madeToRun).some(
      (fault) =>
        !world.project.parents[merge].some((n) =>
          faultsShownAt(world, n, feature, madeToRun).includes(fault),
        ),
    ),
  )

/** Whether every fault of today showed just before its file was moved away. */
const showedBeforeTheMove = (world: ModelWorld, feature: string) =>
  world.project.edits.every(
    ({ place }, n) =>
      !place ||
      faultsIn(world.trees.at(-1)!, feature).every(
        (fault) =>
          !world.ancestors.at(-1)!.has(n) ||
          faultsShownAt(world, world.project.parents[n][0], feature).includes(fault),
      ),
  )

/** Whether a commit broke the test, and the commit that mends it cannot be seen to pass. Then it stands, even if it was mended unseen. */
export function brokeItForGood(
  world: ModelWorld,
  { commit, question: { tests } }: Pick<Answer, 'commit' | 'question'>,
) {
  const n = Number(commit)
  const features = FEATURES.filter((each) => !tests || tests.some(({ file }) => file!.includes(each)))
  const canBeAsked = tests && !['mute', 'terse'].includes(world.project.runner.output)
  const isSeenToPass = (later: number) => {
    const { tests: results, exitCode } = asCommitted(world, later)
    if (world.trees[n].lint === commit)
      return (results !== undefined && !results.extent!.cutShort) || exitCode === 0
    const files = { ...world.trees[later], ...world.project.kept }
    const isRun = (each: string) =>
      results &&
      !results.extent!.cutShort &&
      nameOf(files, each) &&
      !files[`skip/${each}`] &&
      !files[`shard/${each}`] &&
      !files.place
    return canBeAsked
      ? features.some((each) => isRun(each) && faultsShownAt(world, later, each).length === 0)
      : exitCode === 0 && !files.place
  }
  const wroteAFault =
    world.trees[n].lint === commit || features.some((each) => faultsIn(world.trees[n], each).includes(n))
  const mends = (later: number) =>
    world.project.parents[later].length === 1 &&
    [world.trees[later], world.trees[world.project.parents[later][0]]]
      .map(
        (files) =>
          files.lint === commit ||
          features.some((each) => faultsIn({ ...files, place: undefined }, each).includes(n)),
      )
      .join() === 'false,true'
  // A pass of a test that fails at good can only be looked for here and there.
  const broughtARedTest = features.some(
    (each) => world.project.edits[n][`test/${each}`] === each && faultsIn(world.trees[0], each).length > 0,
  )
  return (
    broughtARedTest ||
    (wroteAFault && !world.ancestors.some((_, later) => mends(later) && isSeenToPass(later)))
  )
}

/** The commits that were named though their faults are gone, where no run could show that. */
export const mendedUnseenIn = ({ world, proved }: Hunted) =>
  proved.filter(
    (answer) => !guiltyFor(world, answer).has(Number(answer.commit)) && brokeItForGood(world, answer),
  )

export const innocentIn = ({ world, proved }: Hunted) =>
  proved.flatMap((answer) =>
    guiltyFor(world, answer).has(Number(answer.commit)) || brokeItForGood(world, answer)
      ? []
      : Number(answer.commit),
  )

/** Whether a commit of the range broke something that fails at `bad`, and that did not fail at `good`. */
export function hasCulprit(world: ModelWorld) {
  const { project, trees, bad } = world
  const today = { ...trees.at(-1)!, ...project.kept }
  // Where no test is named, all that is known of `good` is that it fails.
  if (today.lint || project.runner.output === 'unread') return !isRed(world, 0)
  const failing = asCommitted(world, Number(bad)).tests!.failed
  const wasRed = (each: string) =>
    faultsIn(trees[0], each).length > 0 || (each === 'tax' && world.hasBadRelease(0))
  return FEATURES.some(
    (each) =>
      failing.some(({ file }) => file!.includes(each)) && faultsIn(today, each).length > 0 && !wasRed(each),
  )
}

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
    (today.tests ||
      FEATURES.some((each) => faultsShownAt(world, Number(world.bad), each).includes(n)) ||
      world.trees.at(-1)!.lint === `${n}`) &&
    world.project.parents[n].every((parent) => !isRed(world, parent) && (!today.tests || runsIt(parent)))
  )
}

const textOf = (line: unknown[]) =>
  line
    .map((part) =>
      typeof part === 'string'
        ? part
        : 'commit' in (part as object)
          ? `#${(part as { commit: string }).commit}`
          : 'a file',
    )
    .join('')

/** The sentences that the report gives as an answer's evidence. */
export const evidenceOf = ({ bad }: ModelWorld, { finding }: Answer) =>
  finding.status === 'found' ? textOf(evidence({ ...finding, bad })) : ''

/** The parts of an answer's evidence that the trials do not bear out. */
export function untrueIn(world: ModelWorld, answer: Answer) {
  const text = evidenceOf(world, answer)
  const { graph, tests = [] } = answer.question
  const listed = (pattern: RegExp) => [...(pattern.exec(text)?.[1] ?? '').matchAll(/\d+/g)].join()
  const [carried, without] = [listed(/the tests of (.*?) carried/), listed(/((?:#\d+(?: and )?)+) reverted/)]
  const isAsSaid = ({ change = {}, commit }: Trial) =>
    (change.testsOf ?? []).every((sha) => carried.split(',').includes(sha) || commit === answer.commit) &&
    (change.without ?? []).every((sha) => without.split(',').includes(sha))
  const at = (sha: string) => world.trials.filter(({ tree }) => tree === graph.trees[graph.node(sha)])
  const runsOf = (sha: string) =>
    at(sha).filter(
      (trial) =>
        isAsSaid(trial) &&
        !trial.change?.revert &&
        Boolean(trial.change?.focus ?? trial.change?.byName) === text.includes('only the target'),
    )
  const namesAt = (commit: string) =>
    tests.flatMap(({ name, formerly = [] }) =>
      sees(world, { ...answer, question: { ...answer.question, tests: [{ name }] } }, commit)
        ? name
        : [name, ...formerly.map((each) => each.name)],
    )
  const failsIt = ({ tests: results, exitCode, commit }: Trial) =>
    tests.length > 0 ? results?.failed.some(({ name }) => namesAt(commit).includes(name)) : exitCode === 1
  const hasRun = ({ outcome }: Trial) => outcome === 'exited'
  const RUNS = String.raw`(?:(\d+) of \d+ runs|its one run)`
  const claims: [string, (sha: string, count: number) => boolean][] = [
    [`commit() failed ${RUNS}`, (_, count) => runsOf(answer.commit!).filter(failsIt).length >= count],
    [
      `#(\\d+) passed ${RUNS}`,
      (sha, count) => runsOf(sha).filter(({ exitCode }) => exitCode === 0).length >= count,
    ],
    [
      `#(\\d+) had the target test pass in ${RUNS}`,
      (sha, count) =>
        runsOf(sha).filter((trial) => hasRun(trial) && !failsIt(trial)).length >= count &&
        sees(world, answer, sha),
    ],
    [
      `#(\\d+) got past that failure in ${RUNS}`,
      (sha, count) => runsOf(sha).filter(({ tests }) => tests).length >= count,
    ],
    ['#(\\d+) does not run the test', (sha) => !sees(world, answer, sha)],
    [
      '#(\\d+) passes the test when',
      (sha) => at(sha).some((trial) => (trial.change?.byName ?? trial.change?.testsOf) && !failsIt(trial)),
    ],
    [
      '() makes the test pass',
      () =>
        [
          ...at(world.bad).filter(({ change }) => change?.revert === answer.commit),
          ...(at(world.bad).some(({ change }) => change?.revert === answer.commit)
            ? []
            : at(`${world.project.parents[Number(answer.commit)][0]}`)),
        ].some(({ exitCode }) => exitCode === 0),
    ],
  ]
  return claims.flatMap(([pattern, holds]) =>
    [...text.matchAll(new RegExp(pattern, 'g'))].flatMap(([said, sha, count = 1]) =>
      holds(sha, Number(count)) ? [] : said,
    ),
  )
}

/** Whether the answer's test runs at a commit, as the answer's search tested it. */
function sees(world: ModelWorld, { question: { tests = [], setup = {} } }: Answer, sha: string) {
  const files = { ...world.trees[Number(sha)] }
  for (const n of (setup.testsOf ?? []).map(Number).reverse())
    if (!world.ancestors[Number(sha)].has(n)) Object.assign(files, world.project.edits[n])
  Object.assign(files, world.project.kept)
  const names = tests.flatMap((test) => [test, ...(test.formerly ?? [])]).map(({ name }) => name)
  return FEATURES.some(
    (each) =>
      names.includes(nameOf(files, each)!) &&
      !files[`skip/${each}`] &&
      (setup.byName || !files[`shard/${each}`]),
  )
}
