import { expect, test } from '@jest/globals'
import { spawnSync } from 'node:child_process'
import { chmodSync, existsSync, rmSync } from 'node:fs'
import { homedir } from 'node:os'
import { delimiter, join } from 'node:path'
import { focusedScript, type Instructions, withInstructions } from '../../src/trial/focus/instructions.js'
import { baseEnv, temporaryFolder, write } from '../support/history.js'
import { RUNNER_PROJECTS } from '../support/runner-projects.js'
import { projectRoot } from '../support/runner.js'
import { readOutput } from '../support/samples.js'

const PATH = [process.env.PATH, join(projectRoot, 'node_modules/.bin')].join(delimiter)
// Toolchains are found through the real home.
const env = { ...baseEnv, HOME: homedir(), GOPROXY: 'off', PATH, PLAIN_PATH: PATH }

for (const { command, files, isSlow, isHere = `command -v ${command.split(' ')[0]}` } of RUNNER_PROJECTS) {
  const isTried =
    process.platform !== 'win32' &&
    (!isSlow || process.env.ALL_RUNNERS) &&
    spawnSync('sh', ['-c', isHere], { env }).status === 0
  ;(isTried ? test : test.skip)(`${command} runs only the target test, and tells whether it passes`, () => {
    const cwd = temporaryFolder()
    write(cwd, { ...files, 'package.json': '{}' })
    for (const file of Object.keys(files)) chmodSync(join(cwd, file), 0o755)
    const run = (script: string, instructions: Instructions = { verbose: [] }) => {
      rmSync(join(cwd, 'other-ran'), { force: true })
      const own = withInstructions(env, instructions, { folder: temporaryFolder(), workingDirectory: cwd })
      const { stdout, status } = spawnSync('sh', ['-c', `exec 2>&1\n${script}`], {
        cwd,
        env: own,
        encoding: 'utf8',
      })
      const read = readOutput(stdout.replaceAll(`${cwd}/`, ''), { command, exitedZero: status === 0 })
      return { ...read, stdout, ranOther: existsSync(join(cwd, 'other-ran')) }
    }
    const whole = run(command)
    expect(whole).toMatchObject({ names: [expect.any(String)], ranOther: true, stdout: whole.stdout })
    const { focusedBy, quiet = [] } = whole.extent!
    const focus = { runner: focusedBy!, tests: whole.failed }
    const alone = { failed: whole.failed, ranOther: false }
    expect(run(command, { focus, verbose: quiet })).toMatchObject(alone)
    const byHand = focusedScript(command, focus)
    if (byHand) expect(run(byHand).names).toEqual(whole.names)

    write(cwd, { fixed: '' })
    // Some runners name the passes of a failing file alone.
    const verbose = [...quiet, ...(run(command, { focus, verbose: quiet }).extent?.quiet ?? [])]
    const mended = run(command, { focus, verbose })
    const isNamed = verbose.length > 0 || !whole.extent!.unnamedPasses
    expect([mended.outcome(whole.failed[0]), mended.stdout]).toEqual([
      isNamed ? 'passed' : 'unnamed',
      mended.stdout,
    ])
    expect(existsSync(join(cwd, 'pwned'))).toBe(false)

    const gone = {
      ...whole.failed[0],
      name: whole.failed[0].name.replace(/total|\w+(?=\W*$)/i, '$&s_of_old'),
    }
    const unmatched = run(command, { focus: { ...focus, tests: [gone] }, verbose })
    expect([unmatched.outcome(gone), unmatched.stdout]).toEqual([
      expect.stringMatching(/absent|unknown/),
      unmatched.stdout,
    ])
  })
}
