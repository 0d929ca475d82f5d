import { expect, test } from '@jest/globals'
import { JobKeeper } from '../../../src/trial/script/job-objects.js'
import { runScript } from '../../../src/trial/script/script.js'
import { temporaryFolder } from '../../support/history.js'
import { posixTest } from '../../support/platform.js'
import { isAlive, tally } from '../../support/runner.js'

const node = (program: string) => ({ file: process.execPath, args: ['-e', program] })

async function run(program: string, keeper?: JobKeeper) {
  let output = ''
  const script = {
    command: node(program),
    cwd: temporaryFolder(),
    env: { ...process.env, WORD: 'é' },
    timeoutMs: 60_000,
    marker: `job-${process.pid}`,
  }
  const { exitCode } = await runScript(
    { ...script, signal: new AbortController().signal, onOutput: (text) => void (output += text) },
    keeper,
  )
  return { exitCode, output }
}

const LEAVES_A_PROCESS = `
  const child = require('child_process').spawn(process.execPath, ['-e', 'setTimeout(() => {}, 1e5)'], { stdio: 'ignore', detached: process.platform === 'win32' })
  child.unref()
  process.stdout.write(String(child.pid))`

// Only Windows has job objects. This keeper speaks the same lines, and takes a process group for a job.
// As on Windows, its processes go some time after it has answered, and are counted until then.
const standIn = (log: string) =>
  new JobKeeper(
    node(`require('readline').createInterface({ input: process.stdin }).on('line', async (line) => {
      const [verb, job] = line.split(' ')
      if (verb === 'add') await new Promise((done) => setTimeout(done, 500))
      require('fs').appendFileSync(${JSON.stringify(log)}, verb + '\\n')
      if (verb === 'end') setTimeout(() => process.kill(-job, 'SIGKILL'), 100)
      const all = require('child_process').execFileSync('ps', ['-A', '-o', 'pgid=', '-o', 'stat='], { encoding: 'utf8' })
      console.log(all.split('\\n').filter((row) => parseInt(row) === Number(job) && !row.includes('Z')).length)
    })`),
  )

posixTest('a script starts only once it is in its job, and the job is ended after it', async () => {
  const events = tally()
  const { output } = await run(
    `require('fs').appendFileSync(${JSON.stringify(events.path)}, 'script\\n'); ${LEAVES_A_PROCESS}`,
    standIn(events.path),
  )
  expect(isAlive(output)).toBe(false)
  expect(events.lines().join(' ')).toMatch(/^add script end( count)+$/)
})

test('a process that a script leaves is ended, by whatever means this platform has', async () => {
  expect(isAlive((await run(LEAVES_A_PROCESS)).output)).toBe(false)
})

test('without a keeper that works, the script still runs, with its environment and its exit code', async () => {
  const gone = new JobKeeper({ file: 'no-such-powershell', args: [] })
  expect(await run('console.error(process.env.WORD); process.exit(125)', gone)).toEqual({
    exitCode: 125,
    output: 'é\n',
  })
})
