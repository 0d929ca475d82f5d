import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import type { Git } from './git.js'
import { changedFiles, terminated } from './objects.js'
import type { Repository } from './repository.js'

/** Makes trees from other trees, touching neither the work tree nor the index. */
export class Trees {
  private readonly reverted = new Map<string, string | undefined>()

  constructor(
    readonly repository: Repository,
    private readonly scratch: string,
  ) {}

  /** Gives `work` a git with an empty index of its own. Its work tree is empty too, unless one is named. */
  async withIndex<T>(work: (git: Git) => Promise<T>, workTree?: string): Promise<T> {
    const folder = mkdtempSync(join(this.scratch, 'index-'))
    const top = workTree ?? join(folder, 'tree')
    mkdirSync(top, { recursive: true })
    const env = {
      GIT_DIR: this.repository.gitDirectory,
      GIT_WORK_TREE: top,
      GIT_INDEX_FILE: join(folder, 'index'),
      GIT_LFS_SKIP_SMUDGE: '1',
    }
    try {
      return await work(this.repository.git.at(top, env).with({}, [['core.sparseCheckout', 'false']]))
    } finally {
      rmSync(folder, { recursive: true, force: true })
    }
  }

  /** The tree that `change` makes of `tree` in an index, or nothing if it reports failure. */
  async edit(tree: string, change: (git: Git) => Promise<boolean>): Promise<string | undefined> {
    return this.withIndex(async (git) => {
      await git.text(['read-tree', tree])
      const { leftOut } = this.repository
      // Git fetches every file of an index that it takes to be checked out.
      const absent = leftOut.isEmpty
        ? []
        : (await git.entries(['ls-files', '-z'])).filter((path) => leftOut.topOf(path))
      if (absent.length > 0)
        await git.text(['update-index', '--skip-worktree', '-z', '--stdin'], { input: terminated(absent) })
      return (await change(git)) ? git.text(['write-tree', '--missing-ok']) : undefined
    })
  }

  /** `other`, with the files that the clone leaves out as `tree` has them, so that no merge of the two reads those. */
  async agreeingWith(tree: string, other: string): Promise<string> {
    const { git, leftOut } = this.repository
    if (leftOut.isEmpty) return other
    const entries = (await changedFiles(git, other, tree)).flatMap(({ mode, blob, path }) =>
      leftOut.topOf(path) ? `${mode} ${blob}\t${path}` : [],
    )
    return this.withEntries(other, entries)
  }

  /** `tree` with entries as `update-index --index-info` takes them. */
  async withEntries(tree: string, entries: string[]): Promise<string> {
    const edited = await this.edit(tree, async (git) => {
      await git.text(['update-index', '-z', '--index-info'], { input: terminated(entries) })
      return true
    })
    return edited!
  }

  /** `tree` with the change from `base` to `changed` merged in, or nothing if that conflicts. */
  async merge(tree: string, base: string, changed: string): Promise<string | undefined> {
    const [from, to] = [await this.agreeingWith(tree, base), await this.agreeingWith(tree, changed)]
    const reply = await this.repository.git.attempt([
      'merge-tree',
      '--write-tree',
      `--merge-base=${from}`,
      tree,
      to,
    ])
    const [merged] = /^[0-9a-f]{40,}/.exec(reply.stdout.toString()) ?? []
    if (merged) return reply.code === 0 ? merged : undefined
    // Before git 2.45 that command does not take trees. In later ones, this one leaves a ref behind.
    return this.edit(
      tree,
      async (git) => (await git.attempt(['merge-recursive', from, '--', tree, to])).code === 0,
    )
  }

  /** `tree` with `commit` undone; a merge against its first parent. */
  async revert(tree: string, commit: string): Promise<string | undefined> {
    const key = `${tree} ${commit}`
    if (!this.reverted.has(key)) this.reverted.set(key, await this.merge(tree, commit, `${commit}^`))
    return this.reverted.get(key)
  }
}
