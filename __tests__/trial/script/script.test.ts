import { spawn, spawnSync } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { getEventListeners, once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { afterAll, describe, expect, test } from '@jest/globals'
import { parsePsTable } from '../../../src/trial/script/process-table.js'
import { endMarked } from '../../../src/trial/script/process-tree.js'
import { runScript, type ScriptRun } from '../../../src/trial/script/script.js'
import { writeScript } from '../../../src/trial/script/shell.js'

const directory = mkdtempSync(join(tmpdir(), 'firstbad-script-'))
afterAll(() => rmSync(directory, { recursive: true, force: true }))

const posix = process.platform === 'win32' ? describe.skip : describe
const linux = process.platform === 'linux' ? describe : describe.skip

async function run(script: string, options: Partial<ScriptRun> = {}) {
  let output = ''
  const end = await runScript({
    command: writeScript('bash', script, directory, randomUUID()),
    cwd: directory,
    env: process.env,
    timeoutMs: Infinity,
    signal: new AbortController().signal,
    marker: randomUUID(),
    ...options,
    onOutput: (text) => {
      output += text
      return options.onOutput?.(output)
    },
  })
  return { ...end, output }
}

/** Cancels the run when the script has printed "ready". */
function cancelWhenReady(): Partial<ScriptRun> {
  const controller = new AbortController()
  return {
    signal: controller.signal,
    onOutput: (output) => void (output.includes('ready') && controller.abort()),
  }
}

const pidsIn = (output: string): number[] =>
  [...output.matchAll(/pid (\d+)/g)].map((match) => Number(match[1]))

function isAlive(pid: number): boolean {
  if (process.platform === 'linux') return /^State:\s+[^Z\s]/m.test(stdoutOf('cat', `/proc/${pid}/status`))
  return /^\s*[^Z\s]/.test(stdoutOf('ps', '-o', 'stat=', '-p', String(pid)))
}

const stdoutOf = (file: string, ...args: string[]): string =>
  spawnSync(file, args, { encoding: 'utf8' }).stdout

function expectAllGone(output: string, count: number): void {
  expect(pidsIn(output).map(isAlive)).toEqual(Array(count).fill(false))
}

test('gives the exit code and both streams, with nothing to read on stdin', async () => {
  const end = await run('cat; echo "out $FIRSTBAD_RUN"; echo err >&2; exit 7', { marker: `m-${process.pid}` })
  expect(end).toMatchObject({ how: 'exited', exitCode: 7, signal: null })
  expect(end.output.trim().split('\n').sort()).toEqual(['err', `out m-${process.pid}`])
})

test('a character split across writes arrives whole', async () => {
  expect((await run(String.raw`printf '\342\202'; sleep 0.1; printf '\254'`)).output).toBe('€')
})

test('a timeout too long for one timer does not fire at once', async () => {
  expect(await run('sleep 0.1', { timeoutMs: 2 ** 31 + 5 })).toMatchObject({ how: 'exited', exitCode: 0 })
})

test('a script that hangs times out', async () => {
  expect((await run('sleep 600', { timeoutMs: 200 })).how).toBe('timed-out')
})

test('nothing starts after a cancellation', async () => {
  expect(await run('echo started', { signal: AbortSignal.abort() })).toMatchObject({
    how: 'cancelled',
    output: '',
  })
})

test('a run leaves no listener on the signal that all runs share', async () => {
  const { signal } = new AbortController()
  await run('true', { signal })
  expect(getEventListeners(signal, 'abort')).toEqual([])
})

test('a missing folder is named as the cause', async () => {
  await expect(run('true', { cwd: join(directory, 'gone') })).rejects.toThrow(/gone.*folder does not exist/)
})

test('a slow reader gets everything, one piece at a time', async () => {
  let reading = 0
  let most = 0
  const onOutput = async () => {
    most = Math.max(most, ++reading)
    await sleep(150)
    reading--
  }
  const { output } = await run("head -c 300000 /dev/zero | tr '\\0' x; printf end", { onOutput })
  expect([output.length, output.slice(-3), most, reading]).toEqual([300_003, 'end', 1, 0])
})

test('a stuck reader holds the script back, but not a cancellation', async () => {
  const controller = new AbortController()
  const onOutput = () => {
    setTimeout(() => controller.abort(), 300)
    return new Promise<void>(() => {})
  }
  const end = await run('yes | head -c 20000000', { signal: controller.signal, onOutput })
  expect(end.how).toBe('cancelled')
  expect(end.output.length).toBeLessThan(2_000_000)
})

test('the table that ps prints on macOS is understood', () => {
  const table = [
    '  501     1   500 S    Tue Dec  1 09:05:00 2026     node a.js HOME=/x FIRSTBAD_RUN=abc-1 TERM=dumb',
    '  502   501   500 Z+   Tue Dec  1 09:05:01 2026     <defunct>',
    '12345   501 12345 Ss   Sat Dec 12 10:00:00 2026     sleep 5 NOT_FIRSTBAD_RUN=abc-1',
  ]
  expect(parsePsTable(table.join('\n'))).toMatchObject([
    { pid: 501, parent: 1, group: 500, marker: 'abc-1', started: new Date(2026, 11, 1, 9, 5).getTime() },
    { pid: 12345, parent: 501, group: 12345, marker: undefined },
  ])
})

posix('with signals', () => {
  test('a crash is reported with its signal', async () => {
    expect(await run('kill -KILL $$')).toMatchObject({ how: 'exited', exitCode: null, signal: 'SIGKILL' })
  })

  test('a cancelled script may clean up, and what it prints then is kept', async () => {
    const end = await run(
      `trap 'sleep 0.1; echo tidied; exit 3' TERM; (echo ready; sleep 600) & wait`,
      cancelWhenReady(),
    )
    expect(end).toMatchObject({ how: 'cancelled', exitCode: 3, output: expect.stringContaining('tidied') })
  })

  test('a tree that ignores SIGTERM is killed', async () => {
    const end = await run(`trap '' TERM; sleep 600 & echo "pid $! pid $$ ready"; wait`, cancelWhenReady())
    expect(end).toMatchObject({ how: 'cancelled', signal: 'SIGKILL' })
    expectAllGone(end.output, 2)
  })

  test('children that hold the pipes end with a script that passed', async () => {
    const end = await run('sleep 600 & echo "pid $!"; env -i sleep 600 & echo "pid $!"')
    expect(end).toMatchObject({ how: 'exited', exitCode: 0 })
    expectAllGone(end.output, 2)
  })

  test('a reader that fails ends the script and the run', async () => {
    let printed = ''
    const onOutput = (output: string) => {
      printed = output
      throw new Error('reader broke')
    }
    await expect(run('echo "pid $$"; sleep 600', { onOutput })).rejects.toThrow('reader broke')
    expectAllGone(printed, 1)
  })
})

linux('with /proc', () => {
  // A daemon, a child with a new session and no environment, and an orphan in another group with none.
  const ESCAPES = `
    (setsid sleep 600 & echo "pid $!")
    setsid env -i sleep 600 & echo "pid $!"
    (set -m; env -i sleep 600 & echo "pid $!")
    sleep 0.1; echo "pid $$ ready"; wait`

  test('/dev/stdout and /dev/stderr can be opened, and keep their order', async () => {
    expect((await run('echo 1 >/dev/stderr; echo 2 >/dev/stdout; echo 3 >&2')).output).toBe('1\n2\n3\n')
  })

  test('processes that left the group are ended too', async () => {
    expectAllGone((await run(ESCAPES, cancelWhenReady())).output, 4)
  })

  test('a daemon started by the last line does not slip away', async () => {
    for (let round = 0; round < 6; round++)
      expectAllGone((await run('setsid sleep 600 & echo "pid $!"')).output, 1)
  })

  test('a process that cannot be found does not hold up the run', async () => {
    const end = await run(`setsid env -i sh -c 'echo "pid $$"; : >hidden; exec sleep 600' &
      until [ -e hidden ]; do sleep 0.02; done; echo last`)
    process.kill(pidsIn(end.output)[0], 'SIGKILL')
    expect(end).toMatchObject({ how: 'exited', output: expect.stringContaining('last') })
  })

  test('another run with a similar marker is left alone', async () => {
    const marker = randomUUID()
    const first = run('sleep 0.2', { marker })
    const second = run('until [ -e go ]; do sleep 0.02; done', { marker: `${marker}0` })
    await first
    await run(': >go')
    expect(await second).toMatchObject({ how: 'exited', exitCode: 0 })
  })

  test('the tree dies when our own process is killed', async () => {
    const program = `
      import { runScript } from './src/trial/script/script.ts'
      await runScript({
        command: JSON.parse(process.argv[1]), cwd: '/', env: process.env, timeoutMs: 60000, marker: '${randomUUID()}',
        signal: new AbortController().signal, onOutput: (text) => void process.stdout.write(text),
      })`
    const command = JSON.stringify(writeScript('bash', `trap '' TERM HUP\n${ESCAPES}`, directory, 'escapes'))
    const host = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', program, command])
    let output = ''
    host.stdout.on('data', (chunk) => (output += chunk).includes('ready') && host.kill('SIGKILL'))
    await once(host, 'close')
    for (let tries = 0; tries < 200 && pidsIn(output).some(isAlive); tries++) await sleep(50)
    expectAllGone(output, 4)
  })

  test("endMarked ends one search's leftovers and no other's", async () => {
    const search = randomUUID()
    const [first, second, stranger] = [`${search}-1`, `${search}-2`, `other-${search}`].map((marker) =>
      spawn('sleep', ['600'], { env: { ...process.env, FIRSTBAD_RUN: marker }, stdio: 'ignore' }),
    )
    await endMarked(search)
    const alive = [first, second, stranger].map((child) => isAlive(child.pid!))
    stranger.kill()
    expect(alive).toEqual([false, false, true])
    await expect(endMarked('')).rejects.toThrow('empty marker')
  })
})
