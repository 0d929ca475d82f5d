import { existsSync, lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs'
import { join } from 'node:path'
import { git } from './history.js'

/** Everything about a work tree that a search must leave as it was. */
export function workspaceState(root: string) {
  const files: Record<string, string> = {}
  const visit = (folder: string) => {
    const bytes = (path: string) => Buffer.concat([Buffer.from(`${root}/`), Buffer.from(path, 'latin1')])
    for (const name of readdirSync(bytes(folder), 'latin1')) {
      const path = folder + name
      if (path === '.git') continue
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
  for (const folder of ['', '.git/hooks/', '.git/info/']) if (existsSync(join(root, folder))) visit(folder)
  return {
    files,
    head: git(root, 'rev-parse', 'HEAD', '--symbolic-full-name', 'HEAD'),
    index: git(root, 'ls-files', '--stage', '-v'),
    status: git(root, 'status', '--porcelain', '--ignored'),
    refs: git(root, 'for-each-ref'),
    stashes: git(root, 'stash', 'list', '--date=raw', '--format=%H %gd %gn %gs'),
    config: git(root, 'config', '--local', '--list'),
    worktrees: git(root, 'worktree', 'list'),
    ours: readdirSync(join(root, '.git')).filter((name) =>
      /^(firstbad$|firstbad-git-|BISECT)|\.lock$/.test(name),
    ),
  }
}
