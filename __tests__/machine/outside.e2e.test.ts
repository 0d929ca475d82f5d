import { expect } from '@jest/globals'
import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { chmodSync } from 'node:fs'
import { createServer } from 'node:http'
import { history, temporaryFolder, write } from '../support/history.js'
import { CHECKOUT, contextOf, OURS, recordOf, type Step, WORKFLOW, workflowOf } from '../support/job.js'
import { closedAfterTest, gitHub } from '../support/loopback.js'
import { posixTest } from '../support/platform.js'
import { quick, runAction } from '../support/runner.js'

const [OLD, NEW] = ['22.22.0', '24.24.0']
const TEST = { name: 'Test', run: `test "$(node --version)" = v${OLD}` }
const ARCHIVE = `node-v${OLD}-${process.platform}-x64.tar.gz`

/** A Node that only knows its version. */
function nodeIn(folder: string, version: string) {
  write(folder, { 'bin/node': `#!/bin/sh\necho v${version}\n` })
  chmodSync(`${folder}/bin/node`, 0o755)
}

const setUpLog = (asked = 'lts/*') => [
  '##[group]Run actions/setup-node@v6',
  'with:',
  `  node-version: ${asked}`,
  '##[endgroup]',
  `node: v${OLD}`,
]

/** A nightly job whose last step has failed at the commit that was green yesterday. The old Node is on a mirror. */
async function redNight(own: Step[], log: string[], { sum = '', asks = 'lts/*' } = {}) {
  const [cache, source] = [temporaryFolder(), temporaryFolder()]
  nodeIn(`${cache}/node/${NEW}/x64`, NEW)
  nodeIn(`${source}/top`, OLD)
  const archive = execFileSync('tar', ['-cz', '-C', source, 'top'])
  const files = {
    [`/v${OLD}/${ARCHIVE}`]: archive,
    [`/v${OLD}/SHASUMS256.txt`]: `${sum || createHash('sha256').update(archive).digest('hex')}  ${ARCHIVE}\n`,
    // A step after the test sets up another Node.
    '/log': [
      ...log.map((line) => `2026-06-01T10:00:00.0000000Z ${line}`),
      ...setUpLog().map((line) => `2026-06-01T10:00:09.0000000Z ${line.replace(OLD, '18.0.0')}`),
    ].join('\n'),
  }
  const server = closedAfterTest(createServer(({ url }, reply) => reply.end(files[url!])))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const mirror = `http://127.0.0.1:${server.address().port}`

  const steps = [
    CHECKOUT,
    { uses: 'actions/setup-node@v6', with: { 'node-version': asks, mirror } },
    ...own,
    OURS,
  ]
  const repo = history({ commits: 2, files: () => ({ [WORKFLOW]: workflowOf(steps) }) })
  const github = await gitHub()
  const record = recordOf(steps, ['success', ...own.map(() => 'success'), 'failure'])
  const passed = record.steps.map((step) => ({
    ...step,
    conclusion: 'success',
    completed_at: '2026-06-01T10:00:05Z',
  }))
  const bad = repo.shas.at(-1)
  github.jobs = () => [record]
  github.logs = { 7: `${mirror}/log` }
  github.runs.push({
    id: 5,
    sha: bad,
    workflow: 'ci.yml',
    jobs: [{ ...record, id: 7, conclusion: 'success', steps: passed }],
  })
  const env = {
    ...github.env,
    GITHUB_JOB: 'test',
    GITHUB_RUN_ID: '1',
    GITHUB_SHA: bad,
    GITHUB_REF: 'refs/heads/main',
    GITHUB_WORKFLOW_REF: `octo/widgets/${WORKFLOW}@refs/heads/main`,
    RUNNER_TOOL_CACHE: cache,
    ImageOS: 'ubuntu24',
    ImageVersion: '20260608.2.0',
    PATH: `${cache}/node/${NEW}/x64/bin:${process.env.PATH}`,
  }
  const inputs = { token: github.token, context: contextOf(), resume: false, issue: 'new', ...quick }
  return {
    github,
    run: () => runAction(repo.shallowClone(), inputs, { env, event: { name: 'schedule', payload: {} } }),
  }
}

const imageLog = (name: string) => [
  '##[group]Runner Image',
  `Image: ${name}`,
  'Version: 20260601.1.0',
  '##[endgroup]',
]

posixTest('the old Node is downloaded and proved, and two nights share one issue', async () => {
  const { github, run } = await redNight([TEST], [...imageLog('ubuntu-24.04'), ...setUpLog()])
  const { result, summary } = await run()
  expect(summary.split('\n')[0]).toBe(`## No commit is to blame: Node went from ${OLD} to ${NEW}`)
  expect(summary).toContain(`\`\`\`yaml\nnode-version: ${OLD}\n`)
  expect(summary).toMatch(
    /\| Runner image \| 20260601\.1\.0 \| 20260608\.2\.0 \| .*tag\/ubuntu24%2F20260608\.2\)/,
  )
  expect(result.outside).toMatchObject({
    atBad: 'passes',
    causes: [{ kind: 'runtime', name: 'Node', from: OLD, to: NEW }],
  })
  await run()
  expect(github.issues).toMatchObject([
    { title: `No commit is to blame: Node went from ${OLD} to ${NEW}`, state: 'open' },
  ])
})

posixTest.each([
  ['its checksum is wrong', { sum: 'f'.repeat(64) }, /does not match its published checksum/, 'lts/*'],
  ['the workflow asks for another', { asks: '24' }, /None of it is proved/, '22'],
  ['a step works out which to ask for', { asks: '${{ env.NODE }}' }, /None of it is proved/, 'lts/*'],
])('Node is listed, and not tried, where %s', async (_, setting, said, asked) => {
  const { result, summary } = await (await redNight([TEST], setUpLog(asked), setting)).run()
  expect(result.outside).toMatchObject({ causes: [], differences: [{ name: 'Node', from: OLD, to: NEW }] })
  expect(result.trials.filter(({ change }) => change?.held?.runtimes)).toEqual([])
  expect(summary).toMatch(said)
})

posixTest('a failed action is not run again, but its moved tag is shown', async () => {
  const [was, is] = ['a1'.repeat(20), 'b2'.repeat(20)]
  const log = ['some/checker@v2', 'some/removed@v1'].map(
    (uses) => `Download action repository '${uses}' (SHA:${was})`,
  )
  const { github, run } = await redNight([{ uses: 'some/checker@v2' }], [...imageLog('ubuntu-22.04'), ...log])
  github.commits.add(is)
  github.tags = { 'some/checker@v2': is, 'some/removed@v1': is }
  const { outputs, result, summary } = await run()
  expect([outputs.status, result.outside.differences.map(({ name }) => name)]).toEqual([
    'skipped',
    ['some/checker@v2', 'Runner image'],
  ])
  expect(summary).toContain(`some/checker/compare/${was}...${is}`)
  expect(summary).toContain(`uses: some/checker@${was}\nruns-on: ubuntu-22.04\n`)
})
