import { mkdirSync, realpathSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { quoted } from '../../options/shell-words.js'

/**
 * The variables under which no git command of a script can move `branch`, though HEAD is on it. A person's commands,
 * and those in other repositories, are left alone. Writes to `folder`.
 */
export function protecting(
  { branch, tip }: { branch: string; tip: string },
  gitDirectory: string,
  folder: string,
): Record<string, string> {
  const hooks = join(folder, 'hooks')
  mkdirSync(hooks, { recursive: true })
  const hook = `#!/bin/sh
[ "$1" = prepared ] || exit 0
while read -r _ new ref; do
  [ "$ref" = ${quoted(branch)} ] && [ "$new" != ${tip} ] && moves=1
done
[ -z "$moves" ] || { echo 'firstbad: a script may not move your branch' >&2; exit 1; }
`
  writeFileSync(join(hooks, 'reference-transaction'), hook, { mode: 0o755 })
  const settings = join(folder, 'settings')
  writeFileSync(settings, `[core]\nhooksPath = ${JSON.stringify(hooks)}\n`)
  // In a pattern, `?` stands for a character that would mean something else there.
  const pattern = realpathSync(gitDirectory)
    .replaceAll('\\', '/')
    .replace(/[*[\]=\n]/g, '?')
  const setting = quoted(`includeIf.gitdir:${pattern}.path=${settings}`)
  return { GIT_CONFIG_PARAMETERS: [process.env.GIT_CONFIG_PARAMETERS, setting].filter(Boolean).join(' ') }
}
