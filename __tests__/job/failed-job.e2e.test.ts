import { expect, test } from '@jest/globals'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { history, temporaryFolder, write } from '../support/history.js'
import {
  CHECKOUT,
  compositeOf,
  contextOf,
  OURS,
  recordOf,
  type Step,
  WORKFLOW,
  workflowOf,
} from '../support/job.js'
import { gitHub } from '../support/loopback.js'
import { posixTest } from '../support/platform.js'
import { type Inputs, quick, runAction, runCli, tally } from '../support/runner.js'
import { mocha, shop, values } from '../support/shop.js'

const BUILD = { name: 'Build', run: 'mkdir out\nif [ -e bug ]; then echo 41; else echo 42; fi > out/total' }
const TEST = { name: 'Test', run: 'test "$(cat out/total)" = 42' }
const LEFT = { 'out/total': '41\n' }

interface Setting {
  job?: object
  files?: Record<string, string>
  inputs?: Inputs
  env?: object
  context?: [object, object?]
  isPush?: boolean
  /** The last commit is the trial merge. */
  isPullRequest?: boolean
  earlier?: (n: number) => Record<string, string | false> | false
  left?: Record<string, string>
  secondsAgo?: number
  repo?: (files: Record<string, string>) => ReturnType<typeof history>
}

/** A job in which the last of `own` has just failed. Unless it is a push, its workflow is newer than the bug. */
async function failedJob(own: Step[], setting: Setting = {}) {
  const steps = [CHECKOUT, ...own, OURS]
  const files = { '.gitignore': 'out\n', ...setting.files }
  const workflow = { [WORKFLOW]: workflowOf(steps, setting.job) }
  const repo =
    setting.repo?.(workflow) ??
    history({
      commits: 6,
      bugFrom: 5,
      files: (n) => ({ ...files, ...((n === 6 || setting.isPush) && workflow), ...setting.earlier?.(n) }),
    })
  const [github, workspace, bad] = [await gitHub(), repo.shallowClone(), repo.shas.at(-1)]
  write(workspace, setting.left ?? LEFT)
  const record = recordOf(steps, [...own.map(() => 'success'), 'failure'], {
    secondsAgo: setting.secondsAgo,
    before: 2,
  })
  github.jobs = () => [record]
  const env = {
    ...github.env,
    GITHUB_JOB: 'test',
    GITHUB_RUN_ID: '1',
    GITHUB_SHA: bad,
    GITHUB_WORKFLOW_REF: `octo/widgets/${WORKFLOW}@refs/heads/main`,
    ...setting.env,
  }
  const ours = { id: 1, full_name: 'octo/widgets' }
  const pull = {
    number: 7,
    head: { sha: repo.shas.at(-2), ref: 'topic', repo: ours },
    base: { sha: repo.sha(1), ref: 'main', repo: ours },
  }
  const event = setting.isPush
    ? { name: 'push', payload: { ref: 'refs/heads/main', before: repo.shas.at(-2), after: bad } }
    : setting.isPullRequest
      ? { name: 'pull_request', payload: { repository: ours, pull_request: pull } }
      : undefined
  const inputs = {
    token: github.token,
    context: contextOf(...(setting.context ?? [])),
    resume: false,
    ...quick,
    ...setting.inputs,
  }
  return {
    repo,
    github,
    workspace,
    steps,
    record,
    run: (more: Inputs = {}) => runAction(workspace, { ...inputs, ...more }, { env, event }),
  }
}

posixTest(
  'with no inputs the failed step is the test, though GitHub is late, and the workspace is left as it was',
  async () => {
    const ran = tally()
    const { repo, github, workspace, steps, record, run } = await failedJob([
      `sudo tee -a ${ran.path}`,
      BUILD,
      `node -e 'fs.appendFileSync("${ran.path}", "posted\\n")'`,
      TEST,
    ])
    const late = [recordOf(steps, ['success', 'success', 'success'], { before: 2 })]
    github.jobs = () => [late.pop() ?? record]
    const { outputs, summary, result } = await run()
    expect(outputs).toMatchObject({ status: 'found', commit: repo.sha(5) })
    expect(summary).toMatch(
      /<summary>The job's steps<\/summary>.*Step 2, .*Left out\. It sets up.*Step 3, `Build`: Repeated as `build`\. It changes files.*Step 4, .*Left out\. Nothing is known/s,
    )
    expect(result.command).toContain(`--test '${TEST.run}'`)
    expect([ran.lines(), readFileSync(join(workspace, 'out/total'), 'utf8')]).toEqual([[], '41\n'])
  },
)

posixTest('steps run as the runner would run them, in worktrees too', async () => {
  const installs = tally()
  const bin = temporaryFolder()
  writeFileSync(
    join(bin, 'npm'),
    `#!/bin/sh\necho install >> ${installs.path}; echo WANTED=42 >> $GITHUB_ENV`,
    { mode: 0o755 },
  )
  const make = compositeOf(
    [{ id: 'inner', run: '$GITHUB_ACTION_PATH/../check && n=42 || n=41; echo "n=$n" >> $GITHUB_OUTPUT' }],
    {
      outputs: { total: { value: '${{ steps.inner.outputs.n }}' } },
    },
  )
  const { repo, run } = await failedJob(
    [
      'npm ci',
      { id: 'make', uses: './make' },
      { run: './missing', 'continue-on-error': true },
      { run: 'sleep 60; ./build', 'timeout-minutes': 0.002, 'continue-on-error': true },
      { if: "hashFiles('absent') != ''", run: './missing' },
      'false | cat\necho NODE_OPTIONS=--wrong >> $GITHUB_ENV\nmkdir out\necho ${{ steps.make.outputs.total }} > ${{ github.workspace }}/out/${{ matrix.kind }}',
      {
        run: '[[ $NODE_OPTIONS != *wrong* && "$(cat $FILE)" = "$WANTED" ]]',
        env: { FILE: '${{ matrix.kind }}' },
        'working-directory': 'out',
      },
    ],
    {
      files: { 'make/action.yml': make },
      context: [{}, { matrix: { kind: 'gross' } }],
      inputs: { jobs: 2, good: 'HEAD~6' },
      env: { PATH: bin + delimiter + process.env.PATH },
    },
  )
  const { outputs } = await run()
  expect(outputs).toMatchObject({ status: 'found', commit: repo.sha(5) })
  expect(installs.lines().length).toBeLessThan(Number(outputs.runs))
})

posixTest("a suite's tests are told apart, and the push that is not to blame is cleared", async () => {
  const repo = (files) => shop({ 1: files, 2: values({ tax: 0 }), 4: values({ tax: 42, total: 41 }) }, 5)
  const job = await failedJob([mocha], { repo, isPush: true })
  const { outputs, summary } = await job.run()
  expect(outputs).toMatchObject({ blame: 'earlier', commit: job.repo.sha(4) })
  expect(summary).toContain('total is right')
})

posixTest('a step that fails only in the job is flaky', async () => {
  const { outputs, summary } = await (await failedJob(['./build'], { isPush: true })).run()
  expect(outputs).toMatchObject({ status: 'not-reproduced', blame: 'flaky', runs: '10' })
  expect(summary).toMatch(
    /^## Not this push: the step `Run .\/build` is flaky\n\n`Run .\/build` failed in the job/,
  )
})

posixTest('what an action has built is no sign that the base fails too', async () => {
  const { outputs, summary } = await (
    await failedJob([{ uses: 'some/builder@v3' }, TEST], { isPush: true })
  ).run()
  expect(outputs).toMatchObject({ status: 'good-fails', blame: '' })
  expect(summary.split('<details')[0]).toMatch(/Not all of the job was repeated.*some\/builder/)
})

posixTest('what is held back is named, and a commit whose test needs it is not blamed', async () => {
  const [ran, bin] = [tally(), temporaryFolder()]
  writeFileSync(join(bin, 'gh'), `#!/bin/sh\necho >> ${ran.path}; echo created`, { mode: 0o755 })
  const uploads =
    'require("assert").match(require("child_process").execSync("gh release create v1") + "", /created/)'
  const repo = (files) =>
    history({
      commits: 8,
      bugFrom: 7,
      files: (n) => ({
        ...files,
        'suite.js': n < 3 ? '' : uploads,
        ...(n >= 7 && { 'suite.js': `${uploads};` }),
      }),
    })
  const job = await failedJob(['node suite.js && ./check'], {
    repo,
    inputs: { good: 'HEAD~8' },
    env: { PATH: bin + delimiter + process.env.PATH },
  })
  const { outputs, summary } = await job.run()
  expect([outputs.status, ran.lines()]).toEqual(['ambiguous', []])
  expect(summary).toMatch(/fails from .*commit 3.* calls a command that was blocked/)
  expect(summary).toContain('These commands were blocked, so that nothing was published again: `gh release`.')
})

posixTest('a secret is used only if our step has it, and is shown nowhere', async () => {
  const step = {
    run: `echo $KEY; test '\${{ secrets.KEY }}' = "$KEY" && ./check`,
    env: { KEY: '${{ secrets.KEY }}' },
  }
  const refused = await (await failedJob([step])).run()
  expect(refused.outputs).toMatchObject({ status: 'error', runs: '0' })
  expect(refused.summary).toContain('```yaml\nenv:\n  KEY: ${{ secrets.KEY }}\n```')

  const workflow = workflowOf([CHECKOUT, step, { ...OURS, env: step.env }])
  const repo = () => history({ commits: 5, bugFrom: 5, files: () => ({ [WORKFLOW]: workflow }) })
  const job = await failedJob([step], { repo, env: { KEY: 'hunter2' }, inputs: { issue: 7 } })
  const { outputs, summary, log, result } = await job.run()
  expect(outputs.commit).toBe(job.repo.sha(5))
  expect(job.github.comments).toHaveLength(1)
  const folder = outputs['logs-directory']!
  const logs = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'))
  expect(logs.join()).toContain('***')
  expect(JSON.stringify([summary, log, result, job.github.comments, logs])).not.toContain('hunter2')
  expect(log.split('::stop-commands::')[0]).toContain('::remove-matcher owner=tsc::')
})

posixTest('without the right to read the job, it says what to add, and `step` does as well', async () => {
  const { repo, github, run } = await failedJob([BUILD, TEST])
  github.withheld.add('actions: read')
  expect((await run()).summary).toMatch(
    /name the failed step as `step`, by the number or the name of one of these: 2 "Build", 3 "Test".*permissions:\n.*actions: read/s,
  )
  expect((await run({ step: 'Tset' })).errors).toMatch(/"Tset" is no name.*3 "Test"/)
  expect((await run({ step: 'test', good: 'HEAD~2' })).outputs.commit).toBe(repo.sha(5))
})

posixTest('a named step gets its build, though an earlier failure kept that from running', async () => {
  const { repo, github, steps, run } = await failedJob(['npx eslint', BUILD, TEST])
  github.jobs = () => [recordOf(steps, ['success', 'failure', 'skipped', 'skipped'])]
  expect((await run({ step: 'Test' })).outputs.commit).toBe(repo.sha(5))
})

posixTest('a reusable workflow is read at its own commit, from another repository', async () => {
  const origin = {
    workflow_file_path: '.github/workflows/shared.yml',
    workflow_repository: 'octo/shared',
    workflow_sha: 'a'.repeat(40),
  }
  const repo = () =>
    history({
      commits: 5,
      bugFrom: 5,
      files: () => ({ [origin.workflow_file_path]: workflowOf([CHECKOUT, 'exit 1', OURS]) }),
    })
  const job = await failedJob([{ name: 'Test', run: './check' }], {
    repo,
    context: [{ ...origin, check_run_id: undefined }],
  })
  job.github.files = { [`${origin.workflow_sha}:${origin.workflow_file_path}`]: workflowOf(job.steps) }
  expect((await job.run()).outputs.commit).toBe(job.repo.sha(5))
})

test('a leg of a matrix leaves the hunt to an earlier one, and warns of fail-fast', async () => {
  const { github, steps, record, run } = await failedJob([TEST], {
    context: [{}, { strategy: { 'job-total': 2, 'fail-fast': true } }],
  })
  github.jobs = () => [
    { ...record, name: 'test (b)' },
    recordOf(steps, ['success', 'failure'], { id: 41, name: 'test (a)', secondsAgo: 60 }),
  ]
  const { outputs, summary, warnings, code } = await run()
  expect([outputs.status, outputs.runs, code]).toEqual(['skipped', '0', 0])
  expect([summary, warnings]).toEqual([
    expect.stringContaining('test (a)'),
    expect.stringContaining('fail-fast: false'),
  ])
})

posixTest("the search ends before the job's time does", async () => {
  const { run } = await failedJob(['sleep 600; ./check'], { job: { 'timeout-minutes': 10 }, secondsAgo: 595 })
  const { outputs, summary } = await run()
  expect([outputs.status, summary]).toEqual(['incomplete', expect.stringContaining('`timeout-minutes`')])
})

test('in a job that has not failed, a test is still required', async () => {
  const { run, github } = await failedJob([TEST], { context: [{ status: 'success' }] })
  expect([(await run()).errors, github.requests]).toEqual([expect.stringMatching(/^test: is required/), []])
})

test('--show-steps prints the plan, and exits 0 for a refusal too', async () => {
  const folder = temporaryFolder()
  const steps = [
    CHECKOUT,
    'npm ci',
    { if: "matrix.v == '3.10' && matrix.v != 3.2", run: 'make' },
    { id: 'it', run: 'npm test' },
    'npm publish',
  ]
  write(folder, { [WORKFLOW]: workflowOf(steps, { strategy: { matrix: { v: ['3.9', '3.10'] } } }) })
  const show = (...args: string[]) => runCli(folder, ['--show-steps', 'ci.yml:test', ...args])
  const [plan, text, refused, wrong] = await Promise.all([
    show('--step', 'it', '--matrix', 'v=3.10', '--json'),
    show('--step', '4'),
    show('--step', '5', '--json'),
    show('--step', '9'),
  ])
  expect(JSON.parse(plan.stdout)).toMatchObject({
    test: 4,
    repeat: [2, 3],
    left_out: [{ step: 1 }, { step: 5 }],
    refused: null,
  })
  expect(text.stdout).toContain('- Step 3, Run make: Left out. Its condition does not hold.')
  expect([refused.code, JSON.parse(refused.stdout).refused]).toEqual([
    0,
    expect.stringContaining('npm publish'),
  ])
  expect([wrong.code, wrong.stderr]).toEqual([2, expect.stringContaining('--step: "9" is no name')])
})

posixTest(
  "a push that makes the job stricter is blamed, and the base is run with its own job's variables",
  async () => {
    const check = {
      name: 'Check',
      run: 'echo Looking\nif [ -n "$STRICT" ] && [ -e bug ]; then echo "bug: unused"; exit 1; fi',
    }
    const earlier = (n: number) =>
      n < 6 && { [WORKFLOW]: workflowOf([CHECKOUT, { ...check, name: 'Old name' }, OURS]) }
    const job = await failedJob([check], {
      isPush: true,
      earlier,
      job: { env: { STRICT: '1' } },
      env: { STRICT: '1' },
    })
    const { result, summary } = await job.run()
    expect(result).toMatchObject({ blame: 'change', commit: job.repo.sha(6), rejects: job.repo.sha(5) })
    expect(result.failure.message).toBe('bug: unused')
    expect(summary).toMatch(/^## This push changes the job, and the step `Check` fails with that/)
  },
)

posixTest('a repeat begins without what the failed run left, and later steps find that again', async () => {
  const snapshot = {
    name: 'Test',
    run: 'if [ -e new-test ] && [ ! -e out/snapshot ]; then mkdir -p out; touch out/snapshot; exit 1; fi',
  }
  const earlier = (n: number) => n === 6 && { 'new-test': 'x' }
  const job = await failedJob([snapshot], { isPush: true, earlier, left: { 'out/snapshot': 'made' } })
  expect((await job.run({ confirm: 1 })).outputs).toMatchObject({ blame: 'change', commit: job.repo.sha(6) })
  expect(readFileSync(join(job.workspace, 'out/snapshot'), 'utf8')).toBe('made')
})

posixTest('a commit that fails only with a restored cache is not blamed', async () => {
  const steps = [
    { uses: 'actions/cache@v4', with: { path: 'out', key: 'k' } },
    'test ! -e out/total -o ! -e bug',
  ]
  const { outputs, summary } = await (await failedJob(steps)).run()
  expect(outputs).toMatchObject({ status: 'not-reproduced', commit: '' })
  expect(summary).toMatch(
    /^## No commit is to blame: .* fails only with the restored cache[^]*`out` from the cache/,
  )
})

posixTest('a commit that cannot be loaded is named if the next one only corrects its lines', async () => {
  const total = (text: string) => ({ 'src/total.js': `module.exports = ${text}\n` })
  const repo = (files) => shop({ 1: files, 3: total('41 +'), 4: total('41') }, 4)
  const job = await failedJob([mocha], { repo })
  expect((await job.run({ good: job.repo.sha(2) })).outputs).toMatchObject({ commit: job.repo.sha(3) })
})

test('a step that is never repeated is no second red step, unless it was asked for', async () => {
  const { run, github } = await failedJob([{ uses: 'some/checker@v2' }], { inputs: { issue: 7 } })
  const { outputs, code, summary } = await run()
  expect([outputs.status, code, github.comments]).toEqual(['skipped', 0, []])
  expect(summary).toContain('uses the action some/checker')
  expect((await run({ step: 2 })).outputs.status).toBe('error')
})

posixTest.each([
  ['is as the install left it', {}, 0],
  ['was changed later', { 'node_modules/left-pad/index.js': 'spoiled' }, 1],
])("the job's install is used if node_modules %s", async (_, later, expected) => {
  const [installs, bin] = [tally(), temporaryFolder()]
  const script = `#!/bin/sh\necho install >> ${installs.path}; rm -rf node_modules; mkdir node_modules`
  writeFileSync(join(bin, 'npm'), script, { mode: 0o755 })
  const { repo, workspace, run } = await failedJob(['npm ci', 'test ! -e node_modules/.cache && ./check'], {
    isPush: true,
    secondsAgo: 0,
    env: { PATH: bin + delimiter + process.env.PATH },
    files: { '.gitignore': 'node_modules\n' },
    left: { 'node_modules/left-pad/index.js': '', 'node_modules/.package-lock.json': '{}' },
  })
  await new Promise((resolve) => setTimeout(resolve, 20))
  write(workspace, { 'node_modules/.cache/result': 'failed', ...later })
  expect((await run()).outputs.commit).toBe(repo.sha(5))
  expect(Math.min(1, installs.lines().length)).toBe(expected)
})

posixTest("a slow job's pull request hears whose fault it is first, and a limit keeps that", async () => {
  const marker = join(temporaryFolder(), 'ran')
  const step = `test -e ${marker} || { touch ${marker}; sleep 1; }; ./check`
  const repo = (files) =>
    history({ commits: 8, bugFrom: 6, files: () => files, parents: { 8: [1, 7] }, branches: { main: 1 } })
  const { run, github } = await failedJob([step], { repo, isPullRequest: true })
  const { outputs } = await run({ 'max-runs': 2 })
  const writes = github.requests.filter(({ method }) => method !== 'GET').map(({ body }) => body.body)
  expect([outputs.status, outputs.blame, github.comments.length]).toEqual(['incomplete', 'change', 1])
  expect(writes).toEqual([
    expect.stringMatching(/This pull request breaks.*still looking/s),
    expect.stringMatching(/This pull request breaks.*incomplete/s),
  ])
})
