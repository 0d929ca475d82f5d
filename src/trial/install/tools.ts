import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import coerce from 'semver/functions/coerce.js'
import { foldersFrom } from '../../packages/install-commands.js'
import { managerOfLockfile, readLockfile } from '../../packages/lockfiles.js'
import { choosesRegistry, managerNamed, MANAGERS } from '../../packages/managers/index.js'
import { baseName, folderOf, type Manager } from '../../packages/managers/manager.js'
import { installedInNodeModules } from '../../packages/node-modules.js'
import { ENVIRONMENT, type OwnSetting, ownSettingsIn, SCRIPT } from '../../packages/own-dates.js'
import { isPlainName, parseReleases, type Releases } from '../../packages/releases.js'
import { installedForPython } from '../../packages/site-packages.js'
import { isLookedUp } from '../../packages/sources.js'
import { readWithinLimit } from '../../packages/structured.js'
import { decodeText } from '../../options/text.js'
import type { Package } from '../../search/packages/moves.js'
import { PYTHON_PROGRAM } from './python-environment.js'

const QUESTION_TIMEOUT_MS = 60_000
const LOOKUPS_AT_ONCE = 6
const PYTHON = ['pip', 'uv', 'poetry']
const PRINT_SITE = "print(__import__('sysconfig').get_path('purelib'))"

/** Asks the user's own package managers, in a work tree and with the settings that `install` has. */
export class PackageTools {
  constructor(
    private readonly root: string,
    private readonly prefix: string,
    /** The user's variables, and the same with those of the install in place. */
    private readonly env: { own: NodeJS.ProcessEnv; current: NodeJS.ProcessEnv },
    private readonly signal: AbortSignal,
    /** What registries have answered, by the file and the name of a package. */
    private readonly answers: Map<string, Releases | undefined>,
    /** Where Python finds packages outside the work tree, in that order. */
    private readonly sites: string[],
  ) {}

  /** Whether `manager` can keep to a date. A version of it among the `installed` is the one that counts. */
  async canDate({ name, dates }: Manager, installed: Package[] = []): Promise<boolean> {
    if (!dates?.since) return dates !== undefined
    const printed = installed.find((each) => each.name === name && each.manager === name)?.version
    return this.isAtLeast(name, dates.since, printed)
  }

  async isAtLeast(program: string, since: string, printed?: string): Promise<boolean> {
    return (coerce(printed ?? (await this.ask(program, ['--version'])))?.compare(since) ?? -1) >= 0
  }

  /** The user's settings of dates that reach the working directory, and those in `files` below it. */
  ownSettings(manager: Manager, script: string, files: string[] = []): OwnSetting[] {
    const { root, prefix } = this
    const env = this.env.own
    const names = manager.dates?.own.files ?? []
    const paths = new Set([
      ...foldersFrom(prefix).flatMap((folder) => names.map((name) => folder + name)),
      ...files.filter((path) => path.startsWith(prefix) && names.includes(baseName(path))),
    ])
    const textOf = (path: string): string => decodeText(readWithinLimit(path) ?? Buffer.alloc(0))
    const home = env.HOME ?? env.USERPROFILE
    const places: [place: string, text: string][] = [
      [SCRIPT, script],
      [
        ENVIRONMENT,
        Object.entries(env)
          .map((entry) => entry.join('='))
          .join('\n'),
      ],
      ...[...paths].map((path): [string, string] => [path, textOf(join(root, path))]),
      ...(home ? names.filter((name) => name.startsWith('.')) : []).map((name): [string, string] => [
        `~/${name}`,
        textOf(join(home!, name)),
      ]),
    ]
    return places.flatMap(([place, text]) => ownSettingsIn(text, place, manager))
  }

  /** How old a release must be before the user's own settings let it in. */
  ownAgeMs(script: string): number {
    return Math.max(
      0,
      ...MANAGERS.flatMap((manager) => this.ownSettings(manager, script)).map(({ ageMs = 0 }) => ageMs),
    )
  }

  /** By name. A package is missing if its manager cannot tell, or the registry does not answer for it. */
  async releasesOfAll(packages: Package[], script: string): Promise<Map<string, Releases>> {
    const found = new Map<string, Releases>()
    const waiting = choosesRegistry(script) ? [] : [...packages]
    const work = async (): Promise<void> => {
      for (let next = waiting.pop(); next; next = waiting.pop()) {
        const releases = await this.releasesOf(next)
        if (releases?.has(next.version)) found.set(next.name, releases)
      }
    }
    await Promise.all(Array.from({ length: LOOKUPS_AT_ONCE }, work))
    return found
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
      const site = await this.ask(PYTHON_PROGRAM, ['-c', PRINT_SITE])
      const all = [site ?? [], this.sites].flat().flatMap((folder) => installedForPython([folder]))
      // Of two with one name, the first is imported.
      listed = [...new Map(all.reverse().map((each) => [each.name, each])).values()].reverse()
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
      return readLockfile(path, readWithinLimit(join(this.root, path))!)
    } catch {
      return []
    }
  }

  private async releasesOf({ manager, file, name, source }: Package): Promise<Releases | undefined> {
    const args = isPlainName(name) && isLookedUp(source) && managerNamed(manager)?.releases?.(name)
    const key = `${folderOf(file)} ${name}`
    if (args && !this.answers.has(key))
      this.answers.set(key, parseReleases((await this.ask(manager, args, folderOf(file))) ?? ''))
    return args ? this.answers.get(key) : undefined
  }

  /** The program's output, or nothing if it fails. None of it is shown, since errors may quote credentials. */
  async ask(program: string, args: string[], folder = this.prefix): Promise<string | undefined> {
    const cwd = existsSync(join(this.root, folder)) ? join(this.root, folder) : this.root
    // On Windows the package managers are batch files.
    const shell = process.platform === 'win32' && program !== 'python'
    const settings = {
      cwd,
      shell,
      env: this.env.current,
      signal: this.signal,
      timeout: QUESTION_TIMEOUT_MS,
      maxBuffer: 2 ** 26,
    }
    const output = await new Promise<string | undefined>((settle) => {
      execFile(program, args, settings, (error, stdout) => settle(error ? undefined : stdout.trim()))
        .stdin?.on('error', () => undefined)
        .end()
    })
    this.signal.throwIfAborted()
    return output
  }
}
