import { git } from '../__tests__/support/history.js'
import { cliPath, start, tally } from '../__tests__/support/runner.js'

export const NO_EXTRA_CHECKS = ['--no-verify-ends', '--confirm', '0', '--no-revert-check']

const PRINT_PEAK = `data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))`

export async function firstbad(clone: string, good: string, test: string, flags: string[] = []) {
  const began = performance.now()
  const args = ['--import', PRINT_PEAK, cliPath, '--json', '--good', good, '--test', test, ...flags]
  const { stdout, stderr } = await start(args, clone).done
  const seconds = (performance.now() - began) / 1000
  const { commit, candidates, runs } = JSON.parse(stdout)
  return { commit, candidates, runs, seconds, megabytes: Number(/^peak (\d+)$/m.exec(stderr)![1]) / 1024 }
}

export async function plainGit(clone: string, good: string, test: string) {
  const runs = tally()
  const began = performance.now()
  git(clone, 'bisect', 'start', 'HEAD', good)
  const script = `echo run >> ${runs.path}\n${test}`
  const { code } = await start(['bisect', 'run', 'bash', '-ec', script], clone, {}, 'git').done
  const commit = code === 0 ? git(clone, 'rev-parse', 'refs/bisect/bad') : null
  git(clone, 'bisect', 'reset')
  return { commit, runs: runs.lines().length, seconds: (performance.now() - began) / 1000 }
}
