import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { type Config, Git } from './git.js'

export interface Repository {
  /** Runs at the top of the work tree. */
  git: Git
  root: string
  /** The working directory below `root`, ending in a slash, or empty. */
  prefix: string
  gitDirectory: string
  /** Differs from `gitDirectory` in a linked worktree. */
  commonDirectory: string
  /** Sent with every later git call. The remote puts its credentials here. */
  credentials: Config
}

const OLDEST_GIT = { major: 2, minor: 29 }

async function requireRecentGit(git: Git): Promise<void> {
  const needed = `firstbad needs git ${OLDEST_GIT.major}.${OLDEST_GIT.minor} or later`
  const reply = await git.ask(['version']).catch(() => undefined)
  const [version, major, minor] = /(\d+)\.(\d+)[.\d]*/.exec(reply ?? '') ?? []
  if (!version) throw new Error(`git is not on PATH. ${needed}: install it before the checkout step.`)
  if ((Number(major) - OLDEST_GIT.major || Number(minor) - OLDEST_GIT.minor) < 0) {
    throw new Error(`git ${version} is too old. ${needed}: install a newer one, or use a newer image.`)
  }
}

/**
 * `trusted` is for a runner, where a container job sees a checkout that another user owns.
 * `repair` runs before the working directory must exist: a killed search may have left a commit without it.
 */
export async function openRepository(
  workingDirectory: string,
  trusted: boolean,
  repair: (repository: Repository) => Promise<void>,
): Promise<Repository> {
  const wanted = resolve(workingDirectory)
  const named = `working-directory: ${JSON.stringify(workingDirectory)}`
  const noFolder = new Error(`${named} is not a folder. Give a path relative to ${process.cwd()}.`)
  let nearest = wanted
  while (!isFolder(nearest) && nearest !== dirname(nearest)) nearest = dirname(nearest)

  const credentials: Config = []
  const trust: Config = trusted ? [['safe.directory', '*']] : []
  const git = new Git(nearest, () => [...trust, ...credentials])
  await requireRecentGit(git)
  const reply = await git.attempt(['rev-parse', '--show-toplevel', '--show-prefix'])
  const [top, prefix = ''] = reply.stdout.toString().split('\n')
  if (reply.code !== 0 || !top) {
    if (nearest !== wanted) throw noFolder
    throw new Error(
      `${named} is not in a git work tree (${reply.stderr.trim().split('\n')[0]}). ` +
        'Run actions/checkout first, or start in a clone.',
    )
  }
  const repository = { ...(await locate(git.at(realpathSync(top)))), prefix, credentials }
  await repair(repository)
  if (!isFolder(wanted)) throw noFolder
  return nearest === wanted ? repository : openRepository(workingDirectory, trusted, repair)
}

const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory()

export async function locate(git: Git): Promise<Omit<Repository, 'prefix' | 'credentials'>> {
  const [own = '', common = ''] = await git.lines(['rev-parse', '--git-dir', '--git-common-dir'])
  return {
    git,
    root: git.cwd,
    gitDirectory: resolve(git.cwd, own),
    commonDirectory: resolve(git.cwd, common),
  }
}

const OPERATIONS: [file: string, name: string, wayOut: string][] = [
  ['BISECT_START', 'bisect', 'git bisect reset'],
  ['rebase-merge', 'rebase', 'git rebase --abort'],
  ['rebase-apply', 'rebase or "git am"', 'git rebase --abort'],
  ['MERGE_HEAD', 'merge', 'git merge --abort'],
  ['CHERRY_PICK_HEAD', 'cherry-pick', 'git cherry-pick --abort'],
  ['REVERT_HEAD', 'revert', 'git revert --abort'],
]

export function refuseIfBusy({ gitDirectory, root }: Repository, allowsBisect = false): void {
  for (const [file, name, wayOut] of OPERATIONS) {
    if (existsSync(join(gitDirectory, file)) && !(allowsBisect && name === 'bisect')) {
      const takeOver = name === 'bisect' ? ' "firstbad run COMMAND" would go on from it.' : ''
      throw new Error(
        `A ${name} is in progress in ${root}. Finish it, or end it with "${wayOut}".${takeOver}`,
      )
    }
  }
  const lock = join(gitDirectory, 'index.lock')
  if (existsSync(lock)) {
    throw new Error(
      `${lock} exists, so git may be at work there. Wait for it, or remove the file if it is not.`,
    )
  }
}

/** The commits whose parents a shallow clone hides. */
export function shallowCommits({ commonDirectory }: Pick<Repository, 'commonDirectory'>): Set<string> {
  const file = join(commonDirectory, 'shallow')
  return new Set(existsSync(file) ? readFileSync(file, 'utf8').split('\n').filter(Boolean) : [])
}
