import { expect, test } from '@jest/globals'
import { execSync } from 'node:child_process'
import { readFileSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { matcherOwners } from '../../src/action/matchers.js'
import { leftoversIn } from '../../src/job/leftovers.js'
import { factsOnRunner } from '../../src/job/on-runner.js'
import { planOf } from '../../src/job/plan.js'
import { namePattern, shownName } from '../../src/job/preview.js'
import { fits } from '../../src/job/records.js'
import { runnable } from '../../src/job/runnable.js'
import { stepsOf } from '../../src/job/steps.js'
import { defaultBudgetMs, timeLimitMs } from '../../src/job/time-limit.js'
import { changed, environmentOf, inheritance, secretsOf } from '../../src/job/variables.js'
import { readWorkflow } from '../../src/job/workflow.js'
import { writeScript } from '../../src/trial/script/shell.js'
import { temporaryFolder, write } from '../support/history.js'
import { CHECKOUT, OURS, recordOf, type Step, WORKFLOW, workflowOf } from '../support/job.js'
import { posixTest } from '../support/platform.js'

// What a repeated step has in common with the one that the runner ran.

function onRunner(own: Step[], { job = {}, ours = {}, context = {}, env = {} } = {}) {
  const workflow = readWorkflow(WORKFLOW, workflowOf([CHECKOUT, ...own, { ...OURS, ...ours }], job))
  const located = { workflow, path: WORKFLOW, isCalled: false }
  const facts = factsOnRunner(located, { job: {}, ...context } as never, temporaryFolder(), {
    GITHUB_JOB: 'test',
    ...env,
  })
  const steps = stepsOf(facts)
  return { facts, steps, plan: planOf(facts, steps, own.length + 1) }
}

test('a step gets the variables that it had, and no others', () => {
  const key = { KEY: '${{ secrets.KEY }}' }
  const { facts, steps, plan } = onRunner(
    [
      'echo MODE=early >> $GITHUB_ENV',
      'npm ci',
      '{ echo "MODE=late"; echo LATE=${{ github.job }}; echo "FLAGS=$FLAGS -g"; } >> "$GITHUB_ENV"',
      { run: './check', env: key },
    ],
    {
      job: { env: { GH_TOKEN: '${{ github.token }}', INPUT_DIR: 'in', INPUT_TEST: 'job', LEVEL: 'job' } },
      ours: { env: { ...key, LEVEL: 'ours', REGISTRY: 'ours' }, with: { typo: 'a' } },
      env: {
        ...{ GH_TOKEN: 'token', INPUT_DIR: 'in', INPUT_TEST: '', INPUT_TOKEN: 'token', INPUT_TYPO: 'a' },
        ...{ KEY: 'hunter2', LEVEL: 'ours', REGISTRY: 'ours', MODE: 'late', LATE: 'test', FLAGS: '-O -g' },
      },
    },
  )
  const forAll = environmentOf(facts, plan, 'npm ci')
  const of = (position: number) => changed(forAll, inheritance(facts, plan, steps)(steps[position - 1]!))
  const job = {
    GITHUB_JOB: 'test',
    GH_TOKEN: 'token',
    INPUT_DIR: 'in',
    INPUT_TEST: 'job',
    LEVEL: 'job',
    FLAGS: '-O -g',
  }
  expect(of(3)).toEqual({ ...job, MODE: 'early' })
  expect(of(5)).toEqual({ ...job, MODE: 'late', LATE: 'test' })
  expect([forAll.KEY, forAll.REGISTRY]).toEqual([undefined, 'ours'])
  expect(environmentOf(facts, plan, 'login $KEY').KEY).toBe('hunter2')
  expect(secretsOf(facts)).toEqual(['hunter2'])
})

test('a value that a script worked out is never taken from a variable of our own step', () => {
  const { facts, steps, plan } = onRunner(
    [
      'echo "KEY=$(cat key)" >> $GITHUB_ENV; echo "SUM=$(cat sum)" >> $GITHUB_ENV',
      'npm ci',
      'echo SUM=1 >> $GITHUB_ENV; ./check',
    ],
    { ours: { env: { KEY: '${{ secrets.KEY }}' } }, env: { KEY: 'hunter2', SUM: '7' } },
  )
  expect(inheritance(facts, plan, steps)(steps[2]!)).toStrictEqual({ KEY: undefined, SUM: '7' })
})

test('a tracked file counts only for when it was changed or deleted', async () => {
  const root = temporaryFolder()
  write(root, { edited: '', 'old/gone': '' })
  execSync('git init -q && git add . && git -c user.name=a -c user.email=a@b commit -qm a', { cwd: root })
  write(root, { edited: 'new' })
  rmSync(join(root, 'old'), { recursive: true })
  const changed = statSync(join(root, 'edited')).ctimeMs
  expect((await leftoversIn(root, root))!.files().filter(({ isTracked }) => isTracked)).toMatchObject([
    { times: [[changed, changed]] },
    { times: [[0, statSync(root).ctimeMs]] },
  ])
})

test("a step's name is the first line of its whole script, expanded", () => {
  const { facts, steps } = onRunner(
    ['${{ env.SETTING }} make ${{ matrix.a }}', '${{ matrix.prefix }}\n${{ matrix.lines }} c'],
    {
      job: { env: { SETTING: 'A=1' } },
      context: { matrix: { prefix: '', lines: './a\n./b' } },
    },
  )
  expect(shownName(facts, steps[2]!)).toBe('Run ./a')
  expect(fits(namePattern(steps[1]!, facts), 'Run B=2')).toBe(true)
  expect(fits(`${'a'.repeat(120)} (\${{}})`, `${'a'.repeat(97)}...`)).toBe(true)
})

function stepIn(setting: Parameters<typeof onRunner>[1]) {
  const { facts, plan } = onRunner(['./check ${{ runner.temp }}'], setting)
  return runnable(facts, plan, plan.test[0]!, {}).at({
    env: {},
    results: {},
    root: '/',
    moved: (text) => text,
  })
}

posixTest('an empty image is no container, and a container has its own paths', () => {
  const job = { container: { image: '${{ matrix.image }}' } }
  expect(stepIn({ job, context: { matrix: { image: '' } } })!.shell).toBe('bash -e {0}')
  const context = { job: { container: { id: 'a' } }, runner: { temp: '/of/the/host' } }
  expect(stepIn({ job, context, env: { RUNNER_TEMP: '/__w/_temp' } })).toMatchObject({
    shell: 'sh',
    script: './check /__w/_temp',
  })
})

posixTest("a shell's keyword may be in any case", () => {
  const { args } = writeScript('Bash', 'true', temporaryFolder(), 'a')
  expect([args.includes('pipefail'), readFileSync(args.at(-1)!, 'utf8')]).toEqual([true, 'true\n'])
})

test.each([
  ['ubuntu-slim', 'github-hosted', 15],
  ['ubuntu-latest', 'github-hosted', 360],
  ['large', 'self-hosted', 600],
])('a job on %s, %s, with timeout-minutes: 600 ends after %i', (os, environment, minutes) => {
  const job = { 'runs-on': '${{ matrix.os }}', 'timeout-minutes': 600 }
  const { facts } = onRunner(['./check'], { job, context: { matrix: { os }, runner: { environment } } })
  const record = { ...recordOf([], []), started_at: new Date().toISOString() }
  expect(timeLimitMs(facts, record)).toBe((minutes - 2) * 60_000)
})

test.each([
  ['pull_request', 10, 5],
  ['push', 600, 30],
  ['schedule', 600, Infinity],
])('on a %s, after %i seconds, the default budget is %d minutes', (event, secondsAgo, minutes) => {
  const { facts } = onRunner(['./check'], { env: { GITHUB_EVENT_NAME: event } })
  const ourStart = Date.now() - performance.now()
  const record = { ...recordOf([], []), started_at: new Date(ourStart - secondsAgo * 1000).toISOString() }
  expect(Math.round(defaultBudgetMs(facts, record) / 60_000)).toBe(minutes)
})

test('problem matchers are known by the files of actions and of the project', () => {
  const folder = temporaryFolder()
  const matcher = (owner: string) => JSON.stringify({ problemMatcher: [{ owner, pattern: [] }] })
  write(folder, {
    '_actions/some/setup/v1/.github/rust.json': matcher('rust'),
    '_actions/some/setup/v1/node_modules/a/a.json': matcher('unused'),
    'work/.github/matchers/lint.json': matcher('lint'),
    'work/package.json': '{',
  })
  const owners = matcherOwners({ GITHUB_WORKSPACE: join(folder, 'work'), RUNNER_TEMP: join(folder, '_temp') })
  expect(owners.filter((owner) => /^(rust|unused|lint|tsc)$/.test(owner)).sort()).toEqual([
    'lint',
    'rust',
    'tsc',
  ])
})
