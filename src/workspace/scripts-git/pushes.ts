import { mkdirSync, writeFileSync } from 'node:fs'
import { isAbsolute, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Config } from '../../git/settings.js'
import { shellWord } from '../../options/shell-words.js'

// A script's push is given to a remote helper of ours, which sends nothing and reports success, so that a build that
// ends in a push can still be tested. Where a script has taken the helper off the path, the push fails.

export const HELD_BACK = 'firstbad::nowhere/'

export const heldBackNotice = (command: string): string => `firstbad: ${command} was held back.`

/** The file with a line for each command that a work tree's scripts were not let run. */
export const heldBackRecordIn = (folder: string): string => join(folder, 'held-back')

const helper = (record: string): string => `#!/bin/sh
while read -r command refspec; do
  case $command in
    capabilities) printf 'push\\n\\n' ;;
    list) echo ;;
    push) echo "ok \${refspec##*:}"; batch=1 ;;
    '') [ -n "$batch" ] || exit 0; batch=; echo 'git push' >>${shellWord(record)}; echo '${heldBackNotice('this push')}' >&2; echo ;;
  esac
done
`

const NETWORK = ['https://', 'http://', 'ssh://', 'git://', 'git@']
const LOOPBACK = ['http', 'git'].flatMap((scheme) => [`${scheme}://127.0.0.1`, `${scheme}://localhost`])

const holdingBack = (starts: string[]): Config =>
  [...new Set(starts)].map((start) => [`url.${HELD_BACK}.pushInsteadOf`, start])

/** Writes the helper into `folder`, which scripts must have on their path. */
export function writePushHelper(folder: string, record: string): void {
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, 'git-remote-firstbad'), helper(record), { mode: 0o755 })
}

/** From the checkout, no push goes anywhere. Of all the rules, git takes the one with the longest start. */
export const rulesForCheckout = (nowhere: string): Config => [
  ...holdingBack(['', ...LOOPBACK.flatMap((start) => [`${start}:`, `${start}/`])]),
  // git-lfs would take our address for that of an ssh host.
  ['lfs.pushurl', pathToFileURL(nowhere).href],
]

/** A repository that a test makes may push to a folder or a server of the test's own, but not to the user's `remotes`. */
export function rulesForOthers(remotes: string[]): Config {
  const spellings = remotes
    .filter((url) => isAbsolute(url) || url.includes(':'))
    .map((url) => url.replace(/(\.git)?\/?$/, ''))
    .flatMap((url) => [url, isAbsolute(url) ? `file://${url}` : url.replace(/^file:\/\//, '')])
  return [
    ...holdingBack([...NETWORK, ...spellings.filter(Boolean)]),
    ...LOOPBACK.map((start): Config[number] => [`url.${start}.pushInsteadOf`, start]),
  ]
}
