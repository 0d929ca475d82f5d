import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import type { Repository } from '../git/repository.js'
import { some } from '../report/words.js'
import { type BackedUp, finish, NotRestored, restore } from './backup/restore.js'
import { takeBackup } from './backup/take.js'
import { Checkout, type ScriptsTree } from './checkout/checkout.js'
import { ownSubmodules, type Survey, surveyCheckout } from './checkout/survey.js'
import { copyForScripts } from './copy/copy-for-scripts.js'
import { untouchedIn } from './copy/listing.js'
import { makeOwnFolder, removeOwnFolder } from './copy/places.js'
import { type BytePath, pathBelow, toText } from './disk.js'

export interface Returned {
  /** What the user should know. */
  notes: string[]
  /** The tracked files with uncommitted edits, which no commit was tested with. */
  edited: BytePath[]
}

export interface WorkspaceSettings {
  /** The search's id. */
  search: string
  /** How many copies scripts may get. With none, they run in the user's own work tree. */
  copies: number
  /** Full paths that are not copied. */
  shared: string[]
  /** The folder of our results, and other paths that the search itself writes. */
  results: string
  ours: string[]
  /** The runner's temp folder. */
  temp?: string
  /** A person may be at work here. */
  isAttended: boolean
  /** The folders outside the work tree that scripts may build into. */
  outside: string[]
  /** Full paths that a job's steps have made, and that no run is to find there. */
  discarded?: string[]
  info: (message: string) => void
  signal: AbortSignal
}

/** Gives scripts a tree, and keeps another that no script touches: either the user's own, or a backup of it. */
export class Workspace {
  private readonly checkouts: Checkout[] = []
  private readonly copies: string[] = []
  private survey?: Survey
  private backedUp?: BackedUp

  constructor(
    private readonly repository: Repository,
    private readonly settings: WorkspaceSettings,
  ) {}

  /** `folder` is for our own files. One is opened at a time. */
  async open(folder: string): Promise<Checkout> {
    const { repository, settings } = this
    const { search, copies, shared, results, ours, temp, isAttended, signal } = settings
    const survey = (this.survey ??= await surveyCheckout(repository))
    mkdirSync(folder, { recursive: true })
    if (copies === 0 || temp) {
      this.backedUp ??= await takeBackup(repository, survey, {
        ...{ search, isAttended, temp, results, signal },
        isInPlace: copies === 0,
        untouched: [...shared, results, ...ours],
        unrestored: [...settings.outside, ...shared],
      })
    }
    const tree = copies === 0 ? this.inPlace(survey, folder) : await this.copy(survey, folder)
    this.checkouts.push(
      await Checkout.open(repository, survey, { ...tree, discarded: this.discarded }, signal),
    )
    return this.checkouts.at(-1)!
  }

  /** Removes the copies, and restores what has a backup. */
  async close(): Promise<Returned> {
    const { backedUp, repository, checkouts } = this
    const notes = this.copies.flatMap((home) => [home, `${home}_parked`].flatMap(removeOwnFolder))
    try {
      if (backedUp) {
        backedUp.tree?.git.takeBack()
        await restore(backedUp, repository, checkouts[0]?.files)
        notes.push(...(await finish(backedUp, repository, [])))
      }
    } catch (error) {
      throw new NotRestored(backedUp!.backup, error)
    }
    return { notes, edited: checkouts[0]?.edited ?? [] }
  }

  private get discarded(): ScriptsTree['discarded'] {
    const { discarded = [], temp } = this.settings
    const below = (root?: string): BytePath[] =>
      discarded.flatMap((path) => (root && pathBelow(root, path)) || [])
    return { inTree: below(this.repository.root), inTemp: below(temp) }
  }

  private inPlace(survey: Survey, folder: string): ScriptsTree {
    const { backup, tree, temp } = this.backedUp!
    if (this.settings.isAttended)
      this.settings.info(
        `Searching in place. Leave the checkout alone until it is restored from ${backup.tree.root}.`,
      )
    // A git directory that lies in its submodule makes way for ours.
    for (const own of ownSubmodules(survey))
      if (pathBelow(this.repository.root, own.commonDirectory) === `${own.path}/.git`)
        own.commonDirectory = join(backup.tree.root, toText(own.path), '.git')
    const [indexFile, parking] = [backup.path('index'), backup.path('parked')]
    return { originals: tree!.originals, temp, site: tree!.git, indexFile, folder, parking }
  }

  private async copy(survey: Survey, folder: string): Promise<ScriptsTree> {
    const { search, copies, shared, results, ours, info, signal } = this.settings
    const index = this.copies.length
    const { folder: home } = makeOwnFolder(this.repository.root, search, String(index))
    this.copies.push(home)
    const { root, untouched } = this.backedUp?.state.temp ?? {}
    const tree = await copyForScripts(this.repository, survey, {
      ...{ home, folder, shared, signal },
      copies: copies - index,
      ours: [results, ...ours],
      temp: root ? { root, untouched: untouched!.map((path) => join(root, toText(path))) } : undefined,
    })
    const { disk, top } = tree.originals
    const isShared = (path: BytePath): boolean => shared.includes(join(this.repository.root, toText(path)))
    const missing = index === 0 ? untouchedIn(top).filter((path) => !isShared(path)) : []
    if (index === 0) info(`Testing in a copy: ${disk.root}`)
    if (missing.length > 0) info(`These cannot be copied, and are left out: ${some(missing.map(toText), 5)}.`)
    return tree
  }
}
