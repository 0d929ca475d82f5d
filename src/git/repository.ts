import { copyFileSync, existsSync, readFileSync, realpathSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { Git } from './git.js'
import { LeftOut } from './left-out.js'
import { type Config, gitString } from './settings.js'
import { trustByFile } from './trust.js'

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
  leftOut: LeftOut
}

const OLDEST_GIT = { major: 2, minor: 29 }

async function requireRecentGit(git: Git): Promise<void> {
  const needed = `firstbad needs git ${OLDEST_GIT.major}.${OLDEST_GIT.minor} or later`
  const reply = await git.once(['version']).catch(() => undefined)
  const [version, major, minor] = /(\d+)\.(\d+)[.\d]*/.exec(String(reply?.stdout ?? '')) ?? []
  if (!version) throw new Error(`git is not on PATH. ${needed}: install it before the checkout step.`)
  if ((Number(major) - OLDEST_GIT.major || Number(minor) - OLDEST_GIT.minor) < 0) {
    throw new Error(`git ${version} is too old. ${needed}: install a newer one, or use a newer image.`)
  }
  Git.mustNameHooks = major === '2' && minor === '54'
}

/** What `git rev-parse` prints for each flag. None if it fails. */
async function pathsFrom(git: Git, flags: string[]): Promise<{ paths: string[]; stderr: string }> {
  const { code, stdout, stderr } = await git.once(['rev-parse', ...flags])
  const text = stdout.toString().slice(0, -1)
  const paths = flags.length > 1 ? text.split('\n') : [text]
  if (code !== 0 || paths.length === flags.length) return { paths: code === 0 ? paths : [], stderr }
  // A path has a line end in it.
  const each = await Promise.all(flags.map((flag) => pathsFrom(git, [flag])))
  return { paths: each.flatMap((reply) => reply.paths), stderr }
}

/**
 * `trusted` is for a runner, where a container job sees a checkout that another user owns.
 * `repair` runs before the working directory must exist: a killed search may have left a commit without it.
 */
export async function openRepository(
  workingDirectory: string,
  trusted: boolean,
  repair?: (repository: Repository) => Promise<void>,
): Promise<Repository> {
  const wanted = resolve(workingDirectory)
  const named = `working-directory: ${JSON.stringify(workingDirectory)}`
  const noFolder = new Error(`${named} is not a folder. Give a path relative to ${process.cwd()}.`)
  const nearest = nearestFolder(wanted)

  const credentials: Config = []
  const trust: Config = trusted ? [['safe.directory', '*']] : []
  const config = (): Config => [...trust, ...credentials]
  let git = new Git(nearest, config)
  await requireRecentGit(git)
  let reply = await pathsFrom(git, ['--show-toplevel', '--show-prefix'])
  if (trusted && reply.stderr.includes('safe.directory')) {
    git = new Git(nearest, config, {}, trustByFile(realpathSync(nearest)))
    reply = await pathsFrom(git, ['--show-toplevel', '--show-prefix'])
  }
  const [top, prefix = ''] = reply.paths
  if (!top) {
    if (nearest !== wanted) throw noFolder
    throw new Error(
      `${named} is not in a git work tree (${reply.stderr.trim().split('\n')[0]}). ` +
        'Run actions/checkout first, or start in a clone.',
    )
  }
  const repository = {
    ...(await locate(git.at(realpathSync(top)))),
    prefix,
    credentials,
    leftOut: LeftOut.NOTHING,
  }
  await repair?.(repository)
  if (!isFolder(wanted)) throw noFolder
  if (nearest !== wanted) return openRepository(workingDirectory, trusted, repair)
  return { ...repository, leftOut: await LeftOut.read(repository.git) }
}

const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory()

/** `path`, or the nearest folder above it that exists. */
export function nearestFolder(path: string): string {
  let nearest = resolve(path)
  while (!isFolder(nearest) && nearest !== dirname(nearest)) nearest = dirname(nearest)
  return nearest
}

async function locate(git: Git): Promise<Omit<Repository, 'prefix' | 'credentials' | 'leftOut'>> {
  const [own = '', common = ''] = (await pathsFrom(git, ['--git-dir', '--git-common-dir'])).paths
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
  ['sequencer', 'cherry-pick or revert', 'git cherry-pick --quit'],
]

/** The operations under way that are refs, and so no files, in a repository that keeps its refs in a reftable. */
async function operationRefs({
  git,
  gitDirectory,
}: Pick<Repository, 'git' | 'gitDirectory'>): Promise<string[]> {
  const names = existsSync(join(gitDirectory, 'reftable'))
    ? ['CHERRY_PICK_HEAD', 'REVERT_HEAD', 'REBASE_HEAD']
    : []
  const values = await Promise.all(names.map((name) => git.ask(['rev-parse', '--verify', '--quiet', name])))
  return names.filter((_, index) => values[index])
}

export async function refuseIfBusy(repository: Repository, allowsBisect = false): Promise<void> {
  const { gitDirectory, root } = repository
  const refs = await operationRefs(repository)
  for (const [file, name, wayOut] of OPERATIONS) {
    if (
      (existsSync(join(gitDirectory, file)) || refs.includes(file)) &&
      !(allowsBisect && name === 'bisect')
    ) {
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

/** Lets the bare repository in `directory` read the objects of another. */
export function borrowObjects(directory: string, commonDirectory: string): void {
  const objects = join(commonDirectory, 'objects')
  // The file has a path a line, so one with a line end is quoted.
  const line = objects.includes('\n') ? gitString(objects) : objects
  writeFileSync(join(directory, 'objects/info/alternates'), `${line}\n`)
  const shallow = join(commonDirectory, 'shallow')
  if (existsSync(shallow)) copyFileSync(shallow, join(directory, 'shallow'))
}

/** Makes a bare repository where `git` points, with ids like that of `commit`. */
export async function initBare(git: Git, commit: string): Promise<void> {
  const format = commit.length === 64 ? 'sha256' : 'sha1'
  await git.text(['init', '--quiet', '--bare', '--template=', `--object-format=${format}`])
}

/** The full name of the branch that HEAD is on. */
export const branchOf = ({ git }: Pick<Repository, 'git'>): Promise<string | undefined> =>
  git.ask(['symbolic-ref', '--quiet', 'HEAD'])
