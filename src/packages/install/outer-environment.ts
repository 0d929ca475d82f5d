import type { Manager } from '../files/managers/manager.js'
import type { PackageTools } from './tools.js'

/**
 * The Python environment outside the work tree, in which pip and Poetry keep what they find. Cleaning does not reach it,
 * so without care a commit would be tested with the packages of whichever was installed before it.
 */
export class OuterEnvironment {
  /** An install has replaced a package that was there before the search. */
  hasReplaced = false
  /** By manager, the packages that only our installs have brought. */
  private readonly added = new Map<Manager, Set<string>>()
  private readonly keys = new Set<string>()
  private lastKey?: string
  private hasChanged = false

  /** `isShared` if several slots use it at once. */
  constructor(private readonly isShared: boolean) {}

  /** Runs an install, without what earlier ones have added. `key` is equal for installs of the same packages. */
  async around<T>(used: Manager[], key: string, tools: PackageTools, install: () => Promise<T>): Promise<T> {
    const managers = used.filter(({ outerPython }) => outerPython)
    if (managers.length === 0) return install()
    this.keys.add(key)
    this.refuseToShare()
    if (key !== this.lastKey) await this.removeAdded(tools)
    this.lastKey = key
    const list = (): ReturnType<PackageTools['outerPackages']>[] =>
      managers.map((manager) => tools.outerPackages(manager))
    const before = await Promise.all(list())
    const outcome = await install()
    for (const [index, now] of (await Promise.all(list())).entries()) {
      const old = before[index]
      // If the install has turned to another environment, nothing is known of what that held.
      if (old && old.prefix === now?.prefix) this.note(managers[index]!, old.versions, now.versions)
    }
    this.refuseToShare()
    return outcome
  }

  private note(manager: Manager, before: Map<string, string>, after: Map<string, string>): void {
    const added = this.added.get(manager) ?? new Set()
    this.added.set(manager, added)
    for (const [name, version] of after) {
      if (before.get(name) === version) continue
      this.hasChanged = true
      if (!before.has(name)) added.add(name)
      else if (!added.has(name)) this.hasReplaced = true
    }
  }

  private async removeAdded(tools: PackageTools): Promise<void> {
    // Poetry comes first, since pip may have installed it.
    const byOrder = [...this.added].sort(([a], [b]) => b.outerPython!.length - a.outerPython!.length)
    for (const [manager, names] of byOrder) {
      if (names.size > 0 && !(await tools.uninstall(manager, [...names])))
        throw new Error(
          `install: pip could not remove ${[...names].slice(0, 5).join(', ')}, which another commit has installed outside ` +
            'the work tree. Have `install` create a virtual environment in the work tree, and use that in `test`.',
        )
      names.clear()
    }
  }

  private refuseToShare(): void {
    if (this.isShared && this.hasChanged && this.keys.size > 1)
      throw new Error(
        'jobs: the commits need different Python packages, and `install` puts them all into one environment outside the ' +
          'work tree. Set jobs: 1, or have `install` create a virtual environment in the work tree.',
      )
  }
}
