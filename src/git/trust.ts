import { copyFileSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { homedir, tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { gitString } from './settings.js'

/**
 * Variables that make git trust `folder`. Before 2.38 it reads safe.directory only from the system's and the user's
 * own files, so it is given a file of ours in the place of one of those, with that one included.
 */
export function trustByFile(folder: string): Record<string, string> {
  const { GIT_CONFIG_GLOBAL, XDG_CONFIG_HOME, RUNNER_TEMP } = process.env
  const home = mkdtempSync(join(RUNNER_TEMP || tmpdir(), 'firstbad-trust-'))
  process.once('exit', () => rmSync(home, { recursive: true, force: true }))
  const [theirs, ours] = [XDG_CONFIG_HOME || join(homedir(), '.config'), home].map((each) =>
    join(each, 'git'),
  ) as [string, string]
  mkdirSync(ours)
  for (const name of ['ignore', 'attributes', 'credentials'])
    if (existsSync(join(theirs, name))) copyFileSync(join(theirs, name), join(ours, name))
  // The first versions with this check did not know "*".
  const trusted = ['*', folder]
  while (dirname(trusted.at(-1)!) !== trusted.at(-1)) trusted.push(dirname(trusted.at(-1)!))
  const lines = [
    '[include]',
    `path = ${gitString(GIT_CONFIG_GLOBAL || join(theirs, 'config'))}`,
    '[safe]',
    ...trusted.map((each) => `directory = ${gitString(each.replaceAll('\\', '/'))}`),
  ]
  writeFileSync(join(ours, 'config'), `${lines.join('\n')}\n`)
  return { XDG_CONFIG_HOME: home, ...(GIT_CONFIG_GLOBAL && { GIT_CONFIG_GLOBAL: join(ours, 'config') }) }
}
