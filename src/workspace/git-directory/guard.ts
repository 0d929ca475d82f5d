import * as fs from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { type Repository, shallowCommits } from '../../git/repository.js'
import type { Survey } from '../checkout/survey.js'
import { type BytePath, Disk, toText } from '../disk.js'
import { listed } from '../rescue/new-commits.js'
import { FROM_GIT_DIRECTORY, keepUntilTold, Rescue } from '../rescue/rescued.js'
import { authorOf, type Change, type ScriptKind, SCRIPTS, stays } from './changes.js'
import { deletedRefs, putRefsBack, readRefs, withPersonsBranches, wordsOnRefs } from './refs.js'
import { SavedGitDirectory, type State } from './saved.js'
import { isConfiguration, Settings } from './settings.js'
import { showHiddenHistory } from './shallow.js'
import { Stashes } from './stashes.js'
import { asksForBranch, namesSetting, Trace } from './trace.js'
import { isFolder, isLink, type Version, Versions } from './versions.js'
import { pathsBelow, watchedIn } from './watched.js'

const LOCK_WAIT_MS = 300

/** Undoes what scripts do to the hooks, the configuration and the refs, and keeps what a person does there. */
export class GitDirectoryGuard {
  /** Several slots use the git directory, and one must not undo what another's install or build has left. */
  isShared = false
  /** Some script has asked git what a detached HEAD answers otherwise. */
  wasAskedForBranch = false
  private readonly disk: Disk
  private readonly versions: Versions
  private readonly settings: Settings
  private readonly trace: Trace
  private readonly stashes: Stashes
  private readonly running: ScriptKind[] = []
  private queue: Promise<unknown> = Promise.resolve()

  private constructor(
    private readonly repository: Repository,
    private readonly saved: SavedGitDirectory,
    private readonly state: State,
    private readonly isAttended: boolean,
  ) {
    this.disk = new Disk(fs.realpathSync(repository.commonDirectory))
    this.versions = new Versions(this.disk, saved.folder)
    this.settings = new Settings(repository.git, this.versions, saved.folder)
    this.trace = new Trace(join(saved.folder, 'trace'))
    this.stashes = new Stashes(repository, saved.search)
  }

  static async open(
    repository: Repository,
    survey: Survey,
    { search, inPlace, isAttended }: { search: string; inPlace: boolean; isAttended: boolean },
  ): Promise<GitDirectoryGuard> {
    const [watched, refs] = await Promise.all([
      watchedIn(repository, survey, inPlace),
      readRefs(repository.git),
    ])
    const saved = SavedGitDirectory.create(repository, search)
    const isShallow = shallowCommits(repository).size > 0
    const state: State = { ...watched, start: {}, seen: {}, changes: [], refs, named: [], isShallow }
    const guard = new GitDirectoryGuard(repository, saved, state, isAttended)
    // What is there now may be the work of another search's scripts.
    if (!saved.joinRunning(state)) state.start = { ...(state.seen = guard.read()) }
    saved.write(state)
    return guard
  }

  /** Finishes the work of the guards of searches that were killed. */
  static async recover(repository: Repository, endScripts: (search: string) => Promise<void>): Promise<void> {
    for (const saved of SavedGitDirectory.takeOverAll(repository)) {
      await endScripts(saved.search)
      const state = saved.read()
      // Since the kill, anybody may have been at work.
      if (state) await new GitDirectoryGuard(repository, saved, state, true).close()
      else saved.release()
    }
  }

  get environment(): Record<string, string> {
    return this.trace.environment
  }

  /** Runs a script. The hooks are back as soon as no script runs, and so is all that a test has changed. */
  async during<T>(kind: ScriptKind, script: () => Promise<T>): Promise<T> {
    await this.inTurn(async () => {
      await this.look()
      if (this.isAttended && this.running.length === 0) await this.notePersonsBranches()
      this.running.push(kind)
      this.noteRunning()
    })
    try {
      return await script()
    } finally {
      await this.inTurn(async () => {
        await this.look().finally(() => this.running.splice(this.running.indexOf(kind), 1))
        await this.undoFrom('test')
        this.noteRunning()
      })
    }
  }

  /** Undoes what `kind` has left, and the scripts after it. */
  undo(kind: ScriptKind): Promise<void> {
    return this.inTurn(() => this.look().then(() => this.undoFrom(this.isShared ? 'test' : kind)))
  }

  /** Makes the git directory the user's again. Says what they should know. */
  async close(): Promise<string[]> {
    const { repository, state, saved } = this
    try {
      this.isShared = false
      await this.undo('install')
      // Git could not list the stashes while the configuration was broken.
      await this.look()
      if (!state.isShallow) await showHiddenHistory(repository, saved.folder)
      const notes = [
        ...(await putRefsBack(repository.git, state, this.isAttended)),
        ...(await this.stashes.putBack(state.stashes ?? [], this.isAttended, (stashes) =>
          saved.write(Object.assign(state, { stashes })),
        )),
        ...this.rescueUnknown(),
      ]
      keepUntilTold(repository.gitDirectory, notes)
      await this.stashes.release(state.stashes ?? [])
      saved.release()
      return notes
    } catch (error) {
      throw new Error(
        `The hooks and configuration are not yet restored: ${(error as Error).message}. They are saved in ` +
          `${saved.folder}. Remove the cause, and run firstbad here again to finish.`,
        { cause: error },
      )
    }
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const turn = this.queue.then(work)
    this.queue = turn.catch(() => undefined)
    return turn
  }

  private async notePersonsBranches(): Promise<void> {
    const { state } = this
    const refs = await withPersonsBranches(this.repository.git, state.refs, state.named)
    Object.assign(state, { refs, deleted: { ...state.deleted, ...deletedRefs(state.refs, refs) } })
  }

  private noteRunning(): void {
    const during = SCRIPTS.find((kind) => this.running.includes(kind))
    if (during !== this.state.during) this.saved.write(Object.assign(this.state, { during }))
  }

  private read(): Record<BytePath, Version> {
    const paths = pathsBelow(this.disk, [...this.state.hooks, ...this.state.others])
    const versions = paths.map((path) => [path, this.versions.of(path)] as const)
    return Object.fromEntries(
      versions.filter((entry): entry is [BytePath, Version] => entry[1] !== undefined),
    )
  }

  /** Records what has changed since the last look. */
  private async look(): Promise<void> {
    const { state } = this
    const [sinceMs, lookedAtMs] = [state.lookedAtMs, Date.now()]
    const [now, commands] = [this.read(), this.trace.read()]
    this.wasAskedForBranch ||= commands.some(asksForBranch)
    const paths = Object.keys({ ...state.seen, ...now }).filter((path) => state.seen[path] !== now[path])
    const named = [...new Set([...state.named, ...wordsOnRefs(commands)])]
    const meanwhile = {
      commands,
      isAttended: this.isAttended,
      wasScriptRunning: state.during !== undefined,
      sinceMs,
    }
    const stashes = await this.stashes.look(state.stashes, meanwhile)
    state.lookedAtMs = lookedAtMs
    if (paths.length === 0 && named.length === state.named.length && stashes === state.stashes) return
    const changes: Change[] = []
    for (const path of paths) {
      // An undo that a kill kept from being recorded is nobody's change.
      if (now[path] !== (await this.wanted(path)))
        changes.push(await this.changeOf(path, now[path], commands))
    }
    this.saved.write(
      Object.assign(state, { seen: now, named, stashes, changes: [...state.changes, ...changes] }),
    )
    await this.stashes.hold(stashes)
  }

  private async changeOf(
    path: BytePath,
    after: Version | undefined,
    commands: Set<string>[],
  ): Promise<Change> {
    const { state, versions, isAttended } = this
    const before = state.seen[path]
    const isHook = state.hooks.some((root) => `${path}/`.startsWith(`${root}/`))
    const change = { path, before, after, during: state.during, isAttended, isHook }
    if (isHook || !isConfiguration(path) || [before, after].some((each) => each && isLink(each)))
      return {
        ...change,
        onlyAdds: after !== undefined && versions.read(after).includes(versions.read(before)),
      }
    const { changed, isWhole } = await this.settings.between(before, after)
    const settings = changed.map((setting) => ({ ...setting, isTraced: namesSetting(commands, setting.key) }))
    return { ...change, onlyAdds: isWhole, settings: settings.length > 0 ? settings : undefined }
  }

  /** The version from the start, with the changes that stay. */
  private async wanted(path: BytePath): Promise<Version | undefined> {
    const { start, changes } = this.state
    let version = start[path]
    for (const change of changes.filter((each) => each.path === path)) {
      const staying = change.settings?.filter((setting) => stays(change, setting, changes))
      const isBuiltOnIt = change.before === version
      if (staying) {
        const isWhole = isBuiltOnIt && staying.length === change.settings!.length
        version = isWhole ? change.after : await this.settings.edited(version, staying)
      } else if (stays(change, undefined, changes) && (isBuiltOnIt || !isConfiguration(path)))
        version = change.after
    }
    return version
  }

  private async undoFrom(kind: ScriptKind): Promise<void> {
    const { state } = this
    // A script in another slot may be relying on what it has just set.
    if (this.running.length > 0) return
    for (const change of state.changes)
      if (SCRIPTS.indexOf(change.during ?? 'test') >= SCRIPTS.indexOf(kind)) change.isOutdated = true
    const wanted = new Map<BytePath, Version | undefined>()
    for (const path of new Set(state.changes.map((change) => change.path)))
      wanted.set(path, await this.wanted(path))
    const paths = [...wanted.keys()].filter((path) => wanted.get(path) !== state.seen[path]).sort()
    if (paths.length > 0) {
      this.saved.write(Object.assign(state, { during: state.during ?? 'test' }))
      const leaving = paths.filter((path) => !wanted.get(path)).reverse()
      for (const path of [...leaving, ...paths.filter((each) => wanted.get(each))]) {
        // Somebody has saved it since the look.
        if (!(await this.put(path, wanted.get(path)))) return this.look().then(() => this.undoFrom(kind))
      }
      this.saved.write(Object.assign(state, { during: undefined }))
    }
    this.trace.clear()
  }

  private async put(path: BytePath, version: Version | undefined): Promise<boolean> {
    const { state, versions } = this
    const lock = isConfiguration(path) && this.disk.stat(path) ? this.disk.path(`${path}.lock`) : undefined
    // It may be that of a person's git, which is soon done, or of a script that was killed.
    for (let waited = 0; lock && waited < LOCK_WAIT_MS && fs.existsSync(lock); waited += 10) await sleep(10)
    if (lock) fs.writeFileSync(lock, '')
    try {
      if (versions.of(path) !== state.seen[path]) return false
      versions.put(path, version)
      const now = versions.of(path)
      if (now) state.seen[path] = now
      else delete state.seen[path]
      return true
    } finally {
      if (lock) fs.rmSync(lock, { force: true })
    }
  }

  /** Keeps the versions that were undone and may be a person's. */
  private rescueUnknown(): string[] {
    const { changes, seen } = this.state
    const rescue = new Rescue(this.repository.gitDirectory, this.saved.search)
    const paths = new Set<string>()
    for (const change of changes.toReversed()) {
      const { path, after, settings = [undefined] } = change
      const isUnknown = settings.some((setting) => authorOf(change, setting, changes) === 'unknown')
      if (!isUnknown || !after || isFolder(after) || after === seen[path]) continue
      const copy = join(this.saved.folder, 'copy')
      fs.copyFileSync(this.versions.fileOf(after), copy)
      rescue.add(copy, `${FROM_GIT_DIRECTORY}/${path.replace(/^(\.\.\/)+/, '')}`, isLink(after))
      paths.add(toText(path))
    }
    const what = 'These changed in the git directory while a script ran, and are back as they were'
    return listed(what, [...paths]).map(
      (note) => `${note} If a change was yours, it is ${rescue.whereabouts}`,
    )
  }
}
