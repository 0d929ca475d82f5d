import { expect, test } from '@jest/globals'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { history } from '../support/history.js'
import { linuxTest, posixTest } from '../support/platform.js'
import { isAlive, quick, runAction, startAction, tally, until } from '../support/runner.js'

const repo = history({ commits: 4, bugFrom: 3, files: () => ({ 'app/inside': '' }) })
const good = repo.sha(2)
const found = { status: 'found', commit: repo.sha(3) }

test('output streams live, in a group per run that says what is left, and is saved', async () => {
  const gate = tally()
  const test = `echo "hello from $(cat number)"; until [ -e ${gate.path} ]; do sleep 0.05; done; ./check`
  const { output, finished } = startAction(repo.clone(), { good: repo.sha(0), test, ...quick })
  await until(() => output.stdout.includes('hello from 4'))
  gate.add('open')
  const run = await finished
  const groups = run.commands.filter(({ name }) => name === 'group').map(({ value }) => value)
  expect(groups).toHaveLength(Number(run.outputs.runs))
  expect(groups[2]).toMatch(/commit 2 \(4 commits left, about 2 steps, about [\d.]+s\)/)
  const logs = run.outputs['logs-directory']
  expect(readdirSync(logs)).toHaveLength(groups.length)
  expect(readFileSync(join(logs, readdirSync(logs).sort()[0]), 'utf8')).toBe('hello from 4\n')
})

test('test output and commit text cannot issue workflow commands', async () => {
  const message = () => '::error::subject ##[error]old form'
  const repo = history({
    commits: 4,
    bugFrom: 3,
    message,
    author: '##[warning]x',
    files: (n) => ({ '::error::file': process.platform !== 'win32' && `${n}` }),
  })
  const test =
    'echo "::error::out"; echo "x ##[error]err" >&2; printf "::stop-commands::mine\\n::warning::unended"; ./check'
  const run = await runAction(repo.clone(), { good: repo.sha(2), test, ...quick })
  expect(run.outputs.commit).toBe(repo.sha(3))
  expect(new Set(run.commands.map(({ name }) => name))).toEqual(
    new Set(['remove-matcher', 'group', 'endgroup', 'notice']),
  )
  expect(run.log.replace(/::stop-commands::(\S+)[^]*?::\1::/g, '')).not.toContain('##[')
})

test("scripts see the commit, but neither our inputs and tokens nor the step's files", async () => {
  const seen = tally()
  const test = `env >> ${seen.path}; echo "extra<<E\nx\nE" >> "$GITHUB_OUTPUT"; echo SPOILED >> "$GITHUB_STEP_SUMMARY"; ./check`
  const env = { ACTIONS_RUNTIME_TOKEN: 'runtime-secret', GH_TOKEN: 'input-secret', MINE: 'kept' }
  const run = await runAction(repo.clone(), { good, test, token: 'input-secret', ...quick }, { env })
  expect(run.outputs).toMatchObject(found)
  expect(seen.lines()).toEqual(
    expect.arrayContaining(['MINE=kept', `FIRSTBAD_COMMIT=${good}`, 'FIRSTBAD_ATTEMPT=1', 'FIRSTBAD_SLOT=0']),
  )
  expect(seen.lines().filter((line) => /^INPUT_|-secret/.test(line))).toEqual([])
  expect(run.outputs.extra).toBeUndefined()
  expect(run.summary).not.toMatch(/^SPOILED/m)
})

test('a script may have CRLF line ends and a byte-order mark, and runs with -eo pipefail in working-directory', async () => {
  const test = '\ufefftest -e inside\r\ncd ..\r\n./check | cat\r\ntrue\r\n'
  const run = await runAction(repo.clone(), { good, test, 'working-directory': 'app', ...quick })
  expect(run.outputs).toMatchObject(found)
})

posixTest('another shell can be named', async () => {
  const test = "process.exit(require('fs').existsSync('bug') ? 1 : 0)"
  expect((await runAction(repo.clone(), { good, test, shell: 'node {0}', ...quick })).outputs).toMatchObject(
    found,
  )
})

posixTest('nothing outlives a run, even if it ignores SIGTERM and holds the pipes', async () => {
  const pids = tally()
  const test = `(trap '' TERM; exec sleep 300) & echo $! >> ${pids.path}; ./check || wait`
  const run = await runAction(repo.clone(), {
    good: repo.sha(2),
    bad: repo.sha(3),
    test,
    timeout: '1s',
    ...quick,
  })
  expect(run.outputs).toMatchObject(found)
  expect(pids.lines().length).toBeGreaterThan(1)
  expect(pids.lines().filter(isAlive)).toEqual([])
})

linuxTest('200 MB of output are not held in memory', async () => {
  const peak = tally()
  const flood = `if [ $(cat number)$FIRSTBAD_ATTEMPT = 41 ]; then head -c 200000000 < <(yes "$(seq -s ' ' 400)"); fi`
  const test = `grep VmHWM /proc/$PPID/status >> ${peak.path}; ${flood}; ./check`
  const run = await runAction(repo.clone(), { good, test, ...quick })
  expect(run.outputs).toMatchObject(found)
  const peaks = peak.lines().map((line) => Number(/\d+/.exec(line)![0]))
  expect(peaks.at(-1)! - peaks[0]).toBeLessThan(160_000)
})
