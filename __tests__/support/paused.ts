import { cliPath, compiled, start, tally, until } from './runner.js'

/** Starts the CLI with `./check` as its test, and holds it in its third run. */
export async function pausedSearch(workspace: string, flags: string[], program = [process.execPath]) {
  const [begun, allowed] = [tally(), tally()]
  const test = `echo x >> ${begun.path}; until [ $(wc -l < ${begun.path}) != 3 -o -e ${allowed.path} ]; do sleep 0.01; done; ./check`
  const args = [
    ...program.slice(1),
    ...compiled([cliPath]),
    ...flags,
    '--confirm=0',
    '--no-revert-check',
    '-t',
    test,
  ]
  const search = start(args, workspace, {}, program[0])
  await until(() => begun.lines().length >= 3 || search.child.exitCode !== null)
  return {
    ...search,
    async finish() {
      allowed.add('go')
      const { stdout, stderr, code } = await search.done
      return { told: stdout + stderr, code }
    },
  }
}
