import { execFile } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import coerce from 'semver/functions/coerce.js'
import { managerOfLockfile, readLockfile } from '../dependencies/lockfiles.js'
import { managerNamed } from '../dependencies/managers/index.js'
import { folderOf, type Manager } from '../dependencies/managers/manager.js'
import { installedInNodeModules } from '../dependencies/node-modules.js'
import { isPlainName, parseReleases, type Releases } from '../dependencies/releases.js'
import { installedForPython } from '../dependencies/site-packages.js'
import type { Package } from '../search/packages/moves.js'

const QUESTION_TIMEOUT_MS = 60_000
const PYTHON = ['pip', 'uv', 'poetry']
const PRINT_SITE = "print(__import__('sysconfig').get_path('purelib'))"

/** Asks the user's own package managers, in a work tree and with the settings that `install` has. */
export class PackageTools {
  constructor(
    private readonly root: string,
    private readonly prefix: string,
    private readonly env: NodeJS.ProcessEnv,
    private readonly signal: AbortSignal,
  ) {}

  /** Whether `manager` can keep to a date. A version of it among the `installed` is the one that counts. */
  async canDate({ name, dates }: Manager, installed: Package[] = []): Promise<boolean> {
    if (!dates?.since) return dates !== undefined
    const printed = installed.find((each) => each.name === name && each.manager === name)?.version
    const version = coerce(printed ?? (await this.ask(name, ['--version'])))
    return (version?.compare(dates.since) ?? -1) >= 0
  }

  /** Nothing if its manager cannot tell, or the registry does not answer for this package. */
  async releasesOf({ manager, file, name, version }: Package): Promise<Releases | undefined> {
    const args = isPlainName(name) && managerNamed(manager)?.releases?.(name)
    const releases = args ? parseReleases((await this.ask(manager, args, folderOf(file))) ?? '') : undefined
    return releases?.has(version) ? releases : undefined
  }

  /** What is installed. `manifests` are the tree's dependency files, and `made` what the install left in the work tree. */
  async list(managers: Manager[], manifests: string[], made: string[]): Promise<Package[]> {
    const { root, prefix } = this
    const folders = [...new Set([prefix, ...manifests.map(folderOf)])]
    const python = managers.find(({ name }) => PYTHON.includes(name))
    const places = [...made, ...folders.flatMap((folder) => [`${folder}.venv`, `${folder}venv`])].filter(
      (path) => !path.endsWith('node_modules'),
    )
    let listed = installedForPython(places.map((path) => join(root, path)))
    if (python && listed.length === 0) {
      const site = await this.ask(process.platform === 'win32' ? 'python' : 'python3', ['-c', PRINT_SITE])
      listed = installedForPython(site ? [site] : [])
    }
    const file = `${prefix}pyproject.toml`
    const manager = python?.name === 'uv' && !manifests.includes(file) ? 'pip' : (python?.name ?? 'pip')
    const found = [
      ...installedInNodeModules(root, folders),
      ...listed.map((each) => ({ ...each, manager, file })),
    ]
    // The others keep their packages elsewhere, and say in a lockfile which they took.
    const isUnseen = (path: string): boolean => {
      const its = managerOfLockfile(path)
      return (
        its !== undefined &&
        managers.includes(its) &&
        its.name !== 'pip' &&
        !found.some((each) => each.manager === its.name)
      )
    }
    return [
      ...found,
      ...[...new Set([...manifests, ...made])].filter(isUnseen).flatMap((path) => this.locked(path)),
    ]
  }

  /** Nothing if the lockfile is gone or cannot be read. */
  locked(path: string): Package[] {
    try {
      return readLockfile(path, readFileSync(join(this.root, path)))
    } catch {
      return []
    }
  }

  /** The program's output, or nothing if it fails. None of it is shown, since errors may quote credentials. */
  private async ask(program: string, args: string[], folder = this.prefix): Promise<string | undefined> {
    const cwd = existsSync(join(this.root, folder)) ? join(this.root, folder) : this.root
    // On Windows the package managers are batch files.
    const shell = process.platform === 'win32' && program !== 'python'
    const settings = {
      cwd,
      shell,
      env: this.env,
      signal: this.signal,
      timeout: QUESTION_TIMEOUT_MS,
      maxBuffer: 2 ** 26,
    }
    const output = await new Promise<string | undefined>((resolve) => {
      execFile(program, args, settings, (error, stdout) =>
        resolve(error ? undefined : stdout.trim()),
      ).stdin?.end()
    })
    this.signal.throwIfAborted()
    return output
  }
}
