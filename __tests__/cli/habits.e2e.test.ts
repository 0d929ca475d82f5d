import { expect, test } from '@jest/globals'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { git, history, write } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { cliPath, runCli, start } from '../support/runner.js'
import { workspaceState } from '../support/workspace-state.js'

const repo = history({ commits: 8, bugFrom: 6, tags: { v1: 0 } })
const QUICK = ['--confirm', '0', '--no-revert-check']
const search = async (workspace: string, ...args: string[]) =>
  JSON.parse((await runCli(workspace, ['--json', ...QUICK, ...args])).stdout)

posixTest('two refs come in the order of git, and the words of the command stay whole', async () => {
  const command = ['sh', '-c', 'test "$0" = "a b;*" || exit 125; ./check', 'a b;*']
  expect(await search(repo.shallowClone(), 'HEAD', 'v1', '--', ...command)).toMatchObject({
    commit: repo.sha(6),
    good: [repo.sha(0)],
  })
})

posixTest('run takes over a bisect with its terms and verdicts, and leaves it as it was', async () => {
  const workspace = repo.clone()
  git(workspace, 'bisect', 'start', '--term-old=fast', '--term-new=slow', 'HEAD', 'v1')
  git(workspace, 'bisect', 'fast')
  const state = () => [workspaceState(workspace), git(workspace, 'bisect', 'log')]
  const before = state()
  const result = await search(workspace, 'run', './check')
  expect(result).toMatchObject({ commit: repo.sha(6), terms: { new: 'slow' } })
  expect(result.trials.map(({ commit }) => commit)).not.toContain(repo.sha(4))
  expect(state()).toEqual(before)
  expect((await search(workspace, '--', './check')).errors[0]).toContain('"firstbad run COMMAND" would go on')
})

posixTest(
  'the same command goes on where it stopped, but not after a change of its script, nor once it has finished',
  async () => {
    const workspace = repo.clone()
    const earlierRuns = async (...flags: string[]) => {
      const { trials, runs } = await search(workspace, 'v1', ...flags, '--', 'sh', 'own.sh')
      return trials.length - runs
    }
    write(workspace, { 'own.sh': 'false' })
    expect(await earlierRuns('--max-runs=1')).toBe(0)
    write(workspace, { 'own.sh': './check' })
    expect(await earlierRuns('--max-runs=2')).toBe(0)
    expect(await earlierRuns('--max-runs=1', '--no-resume')).toBe(0)
    expect(await earlierRuns()).toBe(1)
    expect(await earlierRuns('--max-runs=1')).toBe(0)
  },
)

test('--quiet leaves out the output of scripts, and advice is in flags', async () => {
  const workspace = repo.clone()
  const run = await runCli(workspace, ['-q', 'v1', '-t', 'echo noise; echo "Error: own words"; false'])
  expect(run.stdout + run.stderr).not.toMatch(/^noise/m)
  expect(run.stdout).toMatch(/Error: own words[^]*Give an older --good\./)
  expect(existsSync(join(workspace, '.git/firstbad-journals'))).toBe(false)
})

const IN_A_NARROW_TERMINAL = `
import os, pty, sys
pty.spawn(['sh', '-c', 'stty cols 50 rows 20; exec "$@"', 'sh', *sys.argv[1:]])`

posixTest('a terminal shows a live status that fits its width, without colour under NO_COLOR', async () => {
  const test = `echo first; echo last ${'long '.repeat(20)}; sleep 0.5; ./check`
  const args = ['-c', IN_A_NARROW_TERMINAL, process.execPath, cliPath, 'HEAD~4', ...QUICK, '-t', test]
  const { stdout } = await start(args, repo.clone(), { NO_COLOR: '1', TERM: 'xterm' }, 'python3').done
  const [status] = stdout.split('First bad commit')
  expect(status).toMatch(/old (░+█+|█+░+) new, 2 commits left, about [\d.]+s to go/)
  expect(/ {5}last long[ long]*…/.exec(status)?.[0].length).toBe(49)
  expect(status).not.toMatch(/^first|\[\d+m/m)
})
