import { expect, test } from '@jest/globals'
import { History } from '../../src/git/history.js'
import { openRepository } from '../../src/git/repository.js'
import { JobVersions } from '../../src/job/history/history.js'
import { legsOf } from '../../src/job/history/legs.js'
import { otherJobRun } from '../../src/job/job-run.js'
import { stepsOf } from '../../src/job/steps.js'
import { factsOfFile } from '../../src/job/without-runner.js'
import { history } from '../support/history.js'
import { CHECKOUT, compositeOf, OURS, type Step, WORKFLOW, workflowOf } from '../support/job.js'

const NODE = { uses: 'actions/setup-node@v6', with: { 'node-version': '${{ matrix.node }}' } }
const FROM_FILE = { uses: 'actions/setup-python@v6', with: { 'python-version-file': 'pyproject.toml' } }
const [LOCAL, TEST] = [{ uses: './.github/actions/prepare' }, { name: 'Test', run: 'npm test' }]
const ACTION = '.github/actions/prepare/action.yml'
const BEFORE = [CHECKOUT, NODE, FROM_FILE, LOCAL]

const job = (steps: Step[] = [...BEFORE, TEST, OURS], more: object = {}) => ({
  [WORKFLOW]: workflowOf(steps, { strategy: { matrix: { node: [20, 24] } }, ...more }),
})
const TODAY = {
  ...job(),
  [ACTION]: compositeOf(['npm ci']),
  'pyproject.toml': 'requires-python = ">=3.12"\n',
}
const testing = (step: Step) => job([...BEFORE, step])

const EARLIER: [string, object, string][] = [
  ['names the step otherwise', testing({ ...TEST, name: 'Suite' }), 'same'],
  [
    'has CRLF and a byte-order mark',
    { [WORKFLOW]: `\uFEFF${TODAY[WORKFLOW].replaceAll('\n', '\r\n')}` },
    'same',
  ],
  ['has another step after the test', job([...BEFORE, TEST, 'npm run lint']), 'same'],
  [
    'has a step for another system',
    job([...BEFORE, { run: 'choco install x', if: "runner.os == 'Windows'" }, TEST]),
    'same',
  ],
  [
    "has another tag of the checkout's",
    job([{ uses: 'actions/checkout@v4' }, ...BEFORE.slice(1), TEST]),
    'same',
  ],
  ['has one more leg', job(undefined, { strategy: { matrix: { node: [18, 20, 24] } } }), 'same'],
  ['is in another file', { [WORKFLOW]: false, '.github/workflows/old.yml': TODAY[WORKFLOW] }, 'same'],
  [
    'has other settings in a version file',
    { 'pyproject.toml': 'name = "x"\nrequires-python = ">=3.12" # new\n' },
    'same',
  ],
  ['runs another command', testing({ ...TEST, run: 'npm run check' }), 'runnable'],
  ['runs another command under another name', testing('make check'), 'runnable'],
  ['sets a variable', job(undefined, { env: { STRICT: '0' } }), 'runnable'],
  ['has another script in a local action', { [ACTION]: compositeOf(['npm install']) }, 'runnable'],
  ['sets a variable from a secret', job(undefined, { env: { KEY: '${{ secrets.KEY }}' } }), 'not-runnable'],
  ['asks for another runtime', { 'pyproject.toml': 'requires-python = ">=3.9"\n' }, 'not-runnable'],
  ['runs on another image', job(undefined, { 'runs-on': 'ubuntu-22.04' }), 'not-runnable'],
  ['installs a program on the machine', job([...BEFORE, 'sudo apt-get install x', TEST]), 'not-runnable'],
  ['cannot be read', { [WORKFLOW]: 'jobs: [' }, 'not-runnable'],
  [
    'has another tag of an action',
    job([CHECKOUT, { ...NODE, uses: 'actions/setup-node@v5' }, FROM_FILE, LOCAL, TEST]),
    'other-tags',
  ],
  ['lacks the step', job(BEFORE), 'no-step'],
  ['lacks the leg', job(undefined, { strategy: { matrix: { node: [20] } } }), 'no-leg'],
  ['is not there', { [WORKFLOW]: false }, 'no-job'],
]

async function versionsOf(changes: object[]) {
  const repo = history({ commits: changes.length, files: (n) => ({ ...TODAY, ...changes[n] }) })
  const folder = repo.clone()
  const facts = factsOfFile(`${folder}/${WORKFLOW}:test`, ['node=24'])
  const running = {
    facts,
    test: stepsOf(facts)[4],
    path: WORKFLOW,
    repeat: (other, step) => otherJobRun(facts, other, step, {}),
  }
  return {
    repo,
    versions: new JobVersions(
      new History(await openRepository(folder), undefined),
      repo.shas.at(-1),
      running,
    ),
  }
}

test("each earlier job is told from today's by what it does", async () => {
  const { repo, versions } = await versionsOf(EARLIER.map(([, files]) => files))
  const told = await Promise.all(EARLIER.map(async ([name], n) => [name, await versions.at(repo.sha(n))]))
  expect(told).toEqual(EARLIER.map(([name, , expected]) => [name, expected]))
})

test('an edit that changes nothing is not among the edits of a job', async () => {
  const [old, runtime] = [{ ...TEST, run: 'make' }, { 'pyproject.toml': 'requires-python = "3.9"' }]
  const { repo, versions } = await versionsOf([
    { ...testing(old), ...runtime },
    { ...testing({ ...old, name: 'Make' }), ...runtime },
    testing(old),
    testing({ ...TEST, name: 'Suite' }),
  ])
  expect(await versions.editsSince(repo.sha(0))).toEqual([repo.sha(2), repo.sha(3)])
})

test('a matrix has the legs that GitHub makes of it', () => {
  const matrix = {
    os: ['linux', 'mac'],
    node: [20, 24],
    exclude: [{ os: 'mac', node: 20 }],
    include: [
      { node: 24, lint: true },
      { os: 'windows', node: 24 },
    ],
  }
  expect(legsOf(matrix)).toEqual([
    { os: 'linux', node: 20 },
    { os: 'linux', node: 24, lint: true },
    { os: 'mac', node: 24, lint: true },
    { os: 'windows', node: 24 },
  ])
  expect(legsOf({ node: '${{ fromJSON(needs.plan.outputs.nodes) }}' })).toBeUndefined()
})
