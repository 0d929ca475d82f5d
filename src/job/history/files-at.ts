import { isAbsolute, relative } from 'node:path'
import type { Git } from '../../git/git.js'
import { LIMITS } from '../../options/limits.js'
import { decodeText } from '../../options/text.js'
import { type Read, readSmallFile } from '../files.js'

/** The files of one commit, for code that reads without waiting. */
export class FilesAt {
  private readonly texts = new Map<string, string | undefined>()

  constructor(
    private readonly git: Git,
    private readonly root: string,
    private readonly commit: string,
  ) {}

  /** Calls `work` again and again, until it asks for no file that has yet to be loaded. */
  async reading<T>(work: (read: Read) => T): Promise<T> {
    for (;;) {
      const missing = new Set<string>()
      const read: Read = (path) => {
        const below = relative(this.root, path).replaceAll('\\', '/')
        if (below.startsWith('..') || isAbsolute(below)) return readSmallFile(path)
        if (!this.texts.has(below)) missing.add(below)
        return this.texts.get(below)
      }
      try {
        const result = work(read)
        if (missing.size === 0) return result
      } catch (error) {
        if (missing.size === 0) throw error
      }
      for (const path of missing) this.texts.set(path, await this.load(path))
    }
  }

  async namesIn(folder: string): Promise<string[]> {
    return this.git.entries(['ls-tree', '-z', '--name-only', '--full-tree', this.commit, `${folder}/`])
  }

  private async load(path: string): Promise<string | undefined> {
    const { code, stdout } = await this.git.attempt(['cat-file', 'blob', `${this.commit}:${path}`])
    return code === 0 && stdout.length <= LIMITS.workflow.bytes ? decodeText(stdout) : undefined
  }
}
