import { readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import type { Git } from '../../git/git.js'
import type { Setting } from './changes.js'
import type { Version, Versions } from './versions.js'

export const isConfiguration = (path: string): boolean => /(^|\/)config(\.worktree)?$/.test(path)

/** Reads and edits versions of a configuration file. */
export class Settings {
  private readonly git: Git
  private readonly draft: string

  constructor(
    git: Git,
    private readonly versions: Versions,
    folder: string,
  ) {
    // Outside the repository, where git works even if a script has broken the configuration.
    this.git = git.at(folder, { GIT_DIR: join(folder, 'none'), GIT_CEILING_DIRECTORIES: dirname(folder) })
    this.draft = join(folder, 'draft')
  }

  /** The keys that differ, as `after` has them. `isWhole` unless it is no configuration, or has lost most keys. */
  async between(
    before: Version | undefined,
    after: Version | undefined,
  ): Promise<{ changed: Omit<Setting, 'isTraced'>[]; isWhole: boolean }> {
    const [old, now] = [await this.read(before), await this.read(after)]
    const keys = [...new Set([...old.keys(), ...now.keys()])]
    const changed = keys.filter((key) => old.get(key)?.join('\0') !== now.get(key)?.join('\0'))
    const losesCore = [...old.keys()].some((key) => key === 'core.repositoryformatversion' && !now.has(key))
    return {
      changed: changed.map((key) => ({ key, values: now.get(key) ?? [] })),
      isWhole: now.size > 0 && !losesCore,
    }
  }

  async edited(version: Version | undefined, settings: Setting[]): Promise<Version | undefined> {
    if (settings.length === 0) return version
    writeFileSync(this.draft, this.versions.read(version), { mode: 0o600 })
    const config = ['config', '--file', this.draft]
    for (const { key, values } of settings) {
      if (values.length === 0) await this.git.attempt([...config, '--unset-all', '--', key])
      for (const [index, value] of values.entries())
        await this.git.text([...config, index === 0 ? '--replace-all' : '--add', '--', key, value])
    }
    return this.versions.withContent(version, readFileSync(this.draft))
  }

  private async read(version: Version | undefined): Promise<Map<string, string[]>> {
    const text =
      version && (await this.git.ask(['config', '--file', this.versions.fileOf(version), '-z', '--list']))
    const settings = new Map<string, string[]>()
    for (const entry of text?.split('\0').filter(Boolean) ?? []) {
      // A key with no value is true.
      const [, key = '', value = 'true'] = /^([^\n]*)(?:\n([^]*))?$/.exec(entry)!
      settings.set(key, [...(settings.get(key) ?? []), value])
    }
    return settings
  }
}
