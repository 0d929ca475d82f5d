import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { inflateSync } from 'node:zlib'
import { Copier } from '../copy/copier.js'
import { entryAt } from '../copy/listing.js'
import { type Originals, Spared } from '../copy/originals.js'
import { type BytePath, Disk } from '../disk.js'
import { apply, type Edit } from '../scripts-git/edits.js'
import { emptySite, type Site } from '../scripts-git/scripts-git.js'
import type { Backup } from './backup.js'
import type { WorkspaceDisk } from './workspace-disk.js'

const GIT = '.git'

/**
 * The workspace's `.git`. It is the scripts' only while they run. In between it is the user's again, so that our own
 * git commands never see what a script did there, and what they fetch stays.
 */
export class LentGitDirectory implements Site {
  readonly directory: string
  readonly isUsers: boolean
  /** For a checkout whose git directory lies elsewhere, which scripts then never get. */
  private readonly substitute?: Site
  private written = new Map<BytePath, Edit>()

  constructor(
    private readonly backup: Backup,
    private readonly originals: Originals,
    private readonly disk: WorkspaceDisk,
    private readonly isAttended: boolean,
  ) {
    this.isUsers = entryAt(originals.top, GIT)?.kind === 'folder'
    this.substitute = this.isUsers ? undefined : emptySite(join(backup.path('scripts'), GIT))
    this.directory = this.substitute?.directory ?? join(disk.root, GIT)
  }

  changes(): BytePath[] {
    if (this.substitute) return this.substitute.changes()
    const paths = this.originals.changes(new Spared(this.disk), GIT)
    if (!paths.includes(GIT)) return paths.map((path) => path.slice(GIT.length + 1))
    // The script has removed it.
    return [...entryAt(this.originals.top, GIT)!.children!.keys()]
  }

  lend(edits: Edit[]): void {
    const { backup, disk, substitute } = this
    this.takeBack()
    if (!substitute) this.originals.adopt(GIT, new Copier(disk, backup.tree))
    backup.mark('lent', true)
    if (!substitute) {
      this.written = new Map(edits.map((edit) => [`${GIT}/${edit.path}`, edit]))
      return apply(new Disk(this.directory), edits)
    }
    substitute.lend(edits)
    const content = Buffer.from(`gitdir: ${this.directory}\n`)
    this.written = new Map([[GIT, { path: GIT, is: 'file', content }]])
    disk.remove(GIT)
    writeFileSync(disk.path(GIT), content)
  }

  takeBack(): void {
    const { backup, originals, disk } = this
    if (!backup.has('lent')) return
    disk.makeFolder('')
    const usual = disk.isOurs
    try {
      const changes = originals.changes(new Spared(disk), GIT)
      // A person's commit or stash must outlast this.
      const objects = this.isAttended ? changes.flatMap((path) => this.newObjectsIn(path)) : []
      // Even `git status` writes an index. To stage anything takes a new object.
      disk.isOurs = (path) => this.isAsWritten(path) || (objects.length === 0 && path.endsWith('/index'))
      if (objects.length > 0) originals.restore(new Spared(disk, objects), GIT)
      else originals.putBack(changes, new Spared(disk))
    } finally {
      disk.isOurs = usual
    }
    backup.mark('lent', false)
  }

  private isAsWritten(path: BytePath): boolean {
    const edit = this.written.get(path)
    if (edit?.is !== 'file') return edit?.is === 'object'
    return this.disk.stat(path)!.isFile() && edit.content.equals(readFileSync(this.disk.path(path)))
  }

  private newObjectsIn(path: BytePath): BytePath[] {
    if (!/^\.git\/objects\/[0-9a-f]{2}(\/[0-9a-f]+)?$/.test(path) || entryAt(this.originals.top, path))
      return []
    const { disk } = this
    if (disk.stat(path)?.isDirectory())
      return disk.list(path).flatMap((inner) => this.newObjectsIn(inner.path))
    try {
      inflateSync(readFileSync(disk.path(path)))
      return [path]
    } catch {
      return [] // It is damaged, and would hide a sound one that is fetched later.
    }
  }
}
