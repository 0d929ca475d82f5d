import { expect } from '@jest/globals'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { baseEnv, history } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { cliPath, compiled, runCli } from '../support/runner.js'
import { workspaceState } from '../support/workspace-state.js'

const repo = history({ commits: 8, bugFrom: 6 })
const ON_A_TERMINAL = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))'
const truth = (commit: number) => (commit >= 6 ? 'bad' : 'g')

/** Runs the CLI in a pseudo-terminal. `person` looks at the workspace, and types. */
async function session(workspace: string, flags: string[], person: (commit: number, turn: number) => string) {
  const args = [
    '-c',
    ON_A_TERMINAL,
    process.execPath,
    ...compiled([cliPath]),
    '--good',
    repo.sha(0),
    '--ask',
    ...flags,
  ]
  const child = spawn('python3', args, { cwd: workspace, env: { ...baseEnv, NO_COLOR: '1' } })
  const asked: number[] = []
  let screen = ''
  child.stdout.setEncoding('utf8').on('data', (text) => {
    screen += text
    if (screen.split('or quit? ').length - 1 === asked.length) return
    const [, folder] = [...screen.matchAll(/checked out in (.*?)\r/g)].at(-1)!
    asked.push(Number(readFileSync(join(folder, 'number'), 'utf8')))
    const typed = person(asked.at(-1)!, asked.length)
    // An Enter after Ctrl-C could be read before the signal, and bring another question.
    child.stdin.write(typed === '\x03' ? typed : `${typed}\n`)
  })
  const [code] = await once(child, 'close')
  return { code, screen, asked }
}

posixTest('a person judges each built commit, and can mistype and undo', async () => {
  const slips = { 3: 'bad', 4: 'undo', 5: 'what' }
  const run = await session(
    repo.clone(),
    ['--build', 'echo built $(cat number)'],
    (commit, turn) => slips[turn] ?? truth(commit),
  )
  expect(run.asked).toEqual([8, 0, 4, 2, 4, 4, 6, 5])
  expect(run.screen).toMatch(
    /built 4[^]*commit 4 \(8 commits left, about 3 steps[^]*First bad commit: \w+ commit 6/,
  )
  // The answer comes last, after the paths, the diffstat and the count of runs.
  expect(run.screen).toMatch(/Report: [^]*files? changed[^]*8 commits from[^]*First bad commit/)
  expect(run.code).toBe(0)
})

posixTest('with a test, only what it cannot tell is asked', async () => {
  const run = await session(repo.clone(), ['--test', '[ $(cat number) != 6 ] || exit 125; ./check'], truth)
  expect(run).toMatchObject({ code: 0, asked: [6] })
})

posixTest(
  'quit and Ctrl-C restore the workspace, and the same command goes on with the answers',
  async () => {
    const workspace = repo.clone()
    const before = workspaceState(workspace)
    for (const [key, atTurn] of [
      ['quit', 3],
      ['\x03', 2],
    ] as const) {
      const { code } = await session(workspace, [], (commit, turn) => (turn === atTurn ? key : truth(commit)))
      expect([code, workspaceState(workspace)]).toEqual([1, before])
    }
    expect(await session(workspace, [], truth)).toMatchObject({ code: 0, asked: [6, 5] })
  },
)

posixTest('without a terminal it refuses', async () => {
  const run = await runCli(repo.clone(), ['--good', repo.sha(0), '--ask'])
  expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining('needs a terminal') })
})

posixTest('with several jobs the questions come one at a time', async () => {
  const run = await session(repo.clone(), ['--jobs', '3'], truth)
  expect(run.screen).toMatch(/First bad commit: \w+ commit 6/)
})
