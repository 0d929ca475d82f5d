import { lstatSync, realpathSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import type { Repository } from '../../git/repository.js'
import { pathBelow, toText } from '../disk.js'

interface Inputs {
  repository: Repository
  refuse: (name: 'share', value: string, why: string) => void
}

/** The full paths of what `share` names. One that could not be left out of a copy is refused. */
export async function readShared(
  inputs: Inputs,
  given: string[],
  runnerTemp: string | undefined,
): Promise<string[]> {
  const { git, root, prefix } = inputs.repository
  const shared: string[] = []
  for (const text of given) {
    const refuse = (why: string): void => inputs.refuse('share', text, why)
    // As for `keep`, a path may be written from the working directory or from the top.
    const found = [resolve(root, prefix, text), resolve(root, text)].find((path) =>
      lstatSync(path, { throwIfNoEntry: false }),
    )
    const path = found && join(realpathSync(dirname(found)), basename(found))
    const below = path && pathBelow(root, path)
    if (!path) refuse('does not exist. Check the spelling, and give one file or folder per line.')
    else if (!below && !(runnerTemp && pathBelow(runnerTemp, path)))
      refuse('is not inside the checkout, so it is not copied anyway. Leave it out.')
    else if (
      below &&
      (/(^|\/)\.git(\/|$)/.test(below) || (await git.text(['ls-files', '--', `:(literal)${toText(below)}`])))
    )
      refuse(
        "holds files of git's, which differ from commit to commit. Give only ignored or untracked paths.",
      )
    else shared.push(path)
  }
  return shared
}
