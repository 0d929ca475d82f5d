import { evidence } from '../../../src/report/found.js'
import type { Answer } from '../../../src/search/proof/claim.js'
import type { Trial } from '../../../src/search/trial.js'
import { nameOf } from './command.js'
import { FEATURES, layoutOf } from './history.js'
import type { ModelWorld } from './world.js'

// Whether what a report says of the runs is so.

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
  const { tests = [], setup } = answer.question
  const { treeIds } = layoutOf(world.project)
  const listed = (pattern: RegExp) => [...(pattern.exec(text)?.[1] ?? '').matchAll(/\d+/g)].join()
  const [carried, without] = [
    listed(/the tests of (.*?) backported/),
    text.includes('earlier commits reverted')
      ? String(setup?.without)
      : listed(/((?:#\d+(?: and )?)+) reverted/),
  ]
  const isAsSaid = ({ change = {}, commit }: Trial) =>
    (change.testsOf ?? []).every((sha) => carried.split(',').includes(sha) || commit === answer.commit) &&
    (change.without ?? []).every((sha) => without.split(',').includes(sha))
  const at = (sha: string) =>
    world.trials.filter(({ commit }) => treeIds[Number(commit)] === treeIds[Number(sha)])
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
  const ranIn = ({ tests }: Trial) => tests?.extent?.ran ?? 0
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
      `#(\\d+) ran as many tests and did not fail this one, in ${RUNS}`,
      (sha, count) =>
        runsOf(sha).filter((trial) => !failsIt(trial) && ranIn(trial) >= ranIn(runsOf(answer.commit!)[0]))
          .length >= count,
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
  for (const n of setup.without ?? [])
    for (const path in world.project.edits[Number(n)])
      if (world.ancestors[Number(sha)].has(Number(n)))
        files[path] = world.trees[world.project.parents[Number(n)][0]][path]
  Object.assign(files, world.project.kept)
  const names = tests.flatMap((test) => [test, ...(test.formerly ?? [])]).map(({ name }) => name)
  return FEATURES.some(
    (each) =>
      names.includes(nameOf(files, each)!) &&
      !files[`skip/${each}`] &&
      (setup.byName || !files[`shard/${each}`]),
  )
}
