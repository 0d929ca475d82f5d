import { existsSync, lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { git } from './history.js'

/** The mode and content of everything in `root`, apart from the paths that `leftOut` matches. */
export function filesIn(root: string, leftOut = /(?!)/) {
  const files: Record<string, string> = {}
  const bytes = (path: string) => Buffer.concat([Buffer.from(`${root}/`), Buffer.from(path, 'latin1')])
  const visit = (folder: string) => {
    for (const name of readdirSync(bytes(folder), 'latin1')) {
      const path = folder + name
      if (leftOut.test(path)) continue
      const stats = lstatSync(bytes(path))
      const content = stats.isFile()
        ? readFileSync(bytes(path), 'latin1')
        : stats.isSymbolicLink()
          ? readlinkSync(bytes(path))
          : ''
      files[path] = `${stats.mode.toString(8)} ${content}`
      if (stats.isDirectory()) visit(`${path}/`)
    }
  }
  if (existsSync(root)) visit('')
  return files
}

/** The copies and the backup that lie beside a checkout. */
export const copiesOf = (root: string) =>
  readdirSync(dirname(root)).filter((name) => name.startsWith(`${basename(root)}_firstbad_`))

/** Every byte of a checkout but git's objects, the index's times, and what we tell the user of. */
export const everyByte = (root: string) => ({
  ...filesIn(root, /^\.git\/(objects\/(?!info\/alternates)|index$|firstbad-(rescued|journals|notes)$)/),
  index: git(root, 'ls-files', '--stage', '-v'),
  soundness: git(root, 'fsck', '--no-dangling', '--no-progress'),
})

/** Everything about a work tree that a search must leave as it was, even one that fetches. */
export function workspaceState(root: string) {
  return {
    files: filesIn(root, /^\.git\/(?!hooks|info)/),
    head: git(root, 'rev-parse', 'HEAD', '--symbolic-full-name', 'HEAD'),
    index: git(root, 'ls-files', '--stage', '-v'),
    status: git(root, 'status', '--porcelain', '--ignored'),
    refs: git(root, 'for-each-ref'),
    stashes: git(root, 'stash', 'list', '--date=raw', '--format=%H %gd %gn %gs'),
    config: git(root, 'config', '--local', '--list'),
    worktrees: git(root, 'worktree', 'list'),
    ours: [
      ...readdirSync(join(root, '.git')).filter((name) =>
        /^(firstbad$|firstbad-(git|modules)|BISECT)|\.lock$/.test(name),
      ),
      ...copiesOf(root),
    ],
  }
}

/** The folder of what was set aside, as a report names it. */
export const rescuedIn = (text: string) => /\/\S+firstbad-rescued\/[\w-]+/.exec(text)![0]
