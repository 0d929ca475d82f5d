import { mkdirSync, statSync, symlinkSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import escapeRegExp from 'escape-string-regexp'
import type { Replacement } from '../../machine/machine.js'
import { PythonEnvironment } from '../install/python-environment.js'

// A set-up action tells later steps of its runtime by variables alone, so another version takes only other variables.

const replacedIn = (value: string, { folder, replaces }: Pick<Replacement, 'folder' | 'replaces'>): string =>
  value.replace(new RegExp(`${escapeRegExp(replaces)}(?![\\w.-])`, 'g'), () => folder)

const modifiedMs = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? NaN

/** Gives the scripts of one work tree other versions of their runtimes. */
export class RuntimeSwitch {
  private readonly pythons = new Map<string, PythonEnvironment>()

  constructor(
    private readonly root: string,
    /** `python` is the environment that scripts usually install into. */
    private readonly slot: { folder: string; env: NodeJS.ProcessEnv; python?: PythonEnvironment },
  ) {}

  /** The environment that scripts install into, which has to be made by the Python that they get. */
  async pythonFor(runtimes: Replacement[], signal: AbortSignal): Promise<PythonEnvironment | undefined> {
    const { root, slot, pythons } = this
    const folder = this.otherPython(runtimes)?.folder
    if (!folder) return slot.python
    const env = this.applyTo(slot.env, runtimes)
    if (!pythons.has(folder))
      pythons.set(folder, await PythonEnvironment.open(folder, { root, cwd: root, env, signal }))
    return pythons.get(folder)
  }

  applyTo(env: NodeJS.ProcessEnv, runtimes: Replacement[]): NodeJS.ProcessEnv {
    if (runtimes.length === 0) return env
    const python = [this.otherPython(runtimes) ?? []].flat()
    const replaced = (name: string, value: string): string =>
      name.toUpperCase() === 'PATH'
        ? python.reduce(
            replacedIn,
            value
              .split(delimiter)
              .flatMap((entry) => this.entriesFor(entry, runtimes))
              .join(delimiter),
          )
        : [...runtimes, ...python].reduce(replacedIn, value)
    return Object.fromEntries(
      Object.entries(env).map(([name, value]) => [name, value && replaced(name, value)]),
    )
  }

  /** Today's folder stays behind the other, since the job may have installed tools there. */
  private entriesFor(entry: string, runtimes: Replacement[]): string[] {
    const runtime = runtimes.find((each) => replacedIn(entry, each) !== entry)
    if (!runtime) return [entry]
    const other = replacedIn(entry, runtime)
    // The job has replaced the npm that came with Node. To put that back too would blame Node for a release of npm.
    const npm = join(runtime.replaces, 'lib/node_modules/npm/package.json')
    if (!(modifiedMs(npm) > modifiedMs(`${runtime.replaces}.complete`))) return [other, entry]
    const alone = join(this.slot.folder, `node-${runtime.version}`)
    if (mkdirSync(alone, { recursive: true })) symlinkSync(join(other, 'node'), join(alone, 'node'))
    return [alone, entry]
  }

  private otherPython(runtimes: Replacement[]): Pick<Replacement, 'folder' | 'replaces'> | undefined {
    const version = runtimes.find(({ name }) => name === 'Python')?.version
    const replaces = this.slot.python?.folder
    return version && replaces ? { replaces, folder: `${replaces}-${version}` } : undefined
  }
}
