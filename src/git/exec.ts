import { exec } from '@actions/exec'
import type { Command, Reply } from './launcher.js'

/**
 * Runs git through @actions/exec, which can neither end it nor survive it leaving its input unread.
 * Nothing if git is not on the path, or a Ctrl-C has ended it.
 */
export async function execGit({ args, cwd, env }: Omit<Command, 'input'>): Promise<Reply | undefined> {
  const [stdout, stderr] = [[] as Buffer[], [] as Buffer[]]
  const listeners = {
    stdout: (data: Buffer) => stdout.push(data),
    stderr: (data: Buffer) => stderr.push(data),
  }
  const code: number | null = await exec('git', args, {
    cwd,
    env,
    listeners,
    silent: true,
    ignoreReturnCode: true,
  }).catch(() => null)
  return code === null
    ? undefined
    : { code, stdout: Buffer.concat(stdout), stderr: Buffer.concat(stderr).toString() }
}
