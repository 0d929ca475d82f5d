import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { type Repository, shallowCommits } from '../../git/repository.js'
import type { Survey } from '../checkout/survey.js'
import { type BytePath, Disk } from '../disk.js'
import {
  apply,
  borrowing,
  copyOf,
  type Edit,
  editsFor,
  gone,
  looseRefs,
  refFiles,
  type RefList,
  shallowFile,
} from './edits.js'
import { heldBackRecordIn, writePushHelper } from './pushes.js'
import { globalFile, localFile, type Settings } from './settings.js'

/** The folder in which scripts find their git directory. */
export interface Site {
  directory: string
  /** It is the user's own, with their objects and files. Otherwise it starts empty. */
  isUsers: boolean
  /** Where it differs from how it starts. */
  changes: () => BytePath[]
  /** Makes it as it starts, with `edits`. */
  lend: (edits: Edit[]) => void
  /** Ends that, where our own git commands need the folder too. */
  takeBack: () => void
}

/** A git directory that holds nothing of the user's. */
export function emptySite(directory: string): Site {
  const disk = new Disk(directory)
  const changes = (): BytePath[] =>
    disk.stat('')?.isDirectory() ? disk.list('').map(({ path }) => path) : []
  const lend = (edits: Edit[]): void => {
    const parent = new Disk(join(directory, '..'))
    parent.makeFolder('')
    parent.remove('.git')
    apply(disk, edits)
  }
  return { directory, isUsers: false, changes, lend, takeBack: () => undefined }
}

/** What is checked out. */
export interface Head {
  commit: string
  /** A commit with the tree that is tested in its place. */
  standIn?: string
  indexFile: string
  tags: RefList
  submodules: Edit[]
}

interface State {
  edits: Edit[]
  global: Buffer
}

export const SUBMODULES = 'firstbad-modules'
// They replace nothing for a git that is not told of them.
const STAND_INS = 'refs/worktree/firstbad/'
// What belongs to one checkout, or to a merge or the like that an install left half done.
const OF_ONE_COMMIT = new RegExp(
  `^((?!FETCH_)[A-Z_]+|index|shallow|sequencer|rebase-\\w+|${SUBMODULES}|refs/worktree)(/|$)|\\.lock$`,
)

const difference = (all: Set<string>, some: Set<string>): string[] =>
  [...all].filter((each) => !some.has(each))

/**
 * The git directory and the global configuration that scripts get. Both are laid out anew for each run, so whatever a
 * script does there lasts only as long as its other work: an install's until the next install, a build's for its commit.
 */
export class ScriptsGit {
  private readonly programs: string
  private hasStandIn = false
  private readonly globalPath: string
  private readonly first: State
  private readonly mode: number | undefined
  private installed?: State & { shallow: { added: string[]; removed: string[] } }
  private current: State
  /** The submodules and LFS files that builds have fetched, which would take long to fetch again. */
  private fetched: Edit[] = []
  /** Where the history of the user's repository ended at the checkout. */
  private shown = new Set<string>()

  constructor(
    private readonly repository: Repository,
    private readonly survey: Survey,
    readonly site: Site,
    /** For our own files, outside the work tree. */
    private readonly folder: string,
    trusted: string[],
  ) {
    this.programs = join(folder, 'programs')
    this.globalPath = join(folder, 'gitconfig')
    writePushHelper(this.programs, heldBackRecordIn(folder))
    const { gitDirectory, commonDirectory } = repository
    this.mode = new Disk(commonDirectory).stat('config')?.mode
    const borrowed = [
      borrowing(commonDirectory),
      ...['exclude', 'attributes'].map((name) => copyOf(join(commonDirectory, 'info', name), `info/${name}`)),
      copyOf(join(gitDirectory, 'info/sparse-checkout'), 'info/sparse-checkout'),
    ]
    const inner = [...survey.submodules.values()].flatMap((own) => own?.settings ?? [])
    this.current = this.first = {
      edits: [
        ...(site.isUsers ? [] : borrowed),
        gone('hooks'),
        { path: 'hooks', is: 'folder' },
        this.configuration('', survey.settings),
        ...refFiles(survey.refs),
      ],
      global: globalFile([survey.settings, ...inner], trusted),
    }
  }

  /** The file `config` of the git directory at `path` in this one. */
  configuration(path: BytePath, settings: Settings): Edit {
    const { site, folder } = this
    // git-lfs fills its store with hard links to the user's objects, so that lies where no script looks.
    const lfs = site.isUsers && !path ? undefined : join(folder, 'lfs')
    const place = { gitDirectory: join(site.directory, path), lfs, nowhere: join(folder, 'nowhere') }
    // It may hold a token. In the workspace, a container's other user must still be able to read it.
    return {
      path: 'config',
      is: 'file',
      content: localFile(settings, place),
      mode: site.isUsers ? this.mode : 0o600,
    }
  }

  /** Hands the git directory to the scripts, with HEAD on a branch that is named as the user's. */
  checkOut({ commit, standIn, indexFile, tags, submodules }: Head, keepsInstall: boolean): void {
    if (!keepsInstall) this.installed = undefined
    this.shown = shallowCommits(this.repository)
    const { branch, refs } = this.survey
    const { added = [], removed = [] } = this.installed?.shallow ?? {}
    const { edits, global } = this.installed ?? this.first
    // Git reads replacements from one place only, so the user's own come along.
    const usual = process.env.GIT_REPLACE_REF_BASE ?? 'refs/replace/'
    const replaced = refs.flatMap(([name, id]): RefList =>
      name.startsWith(usual) ? [[STAND_INS + name.slice(usual.length), id]] : [],
    )
    const head: RefList = branch
      ? [
          ['HEAD', `ref: ${branch}`],
          [branch, commit],
        ]
      : [['HEAD', commit]]
    const own = [
      ...looseRefs([...head, ...tags]),
      ...looseRefs(standIn ? [...replaced, [STAND_INS + commit, standIn]] : []),
      shallowFile(new Set([...difference(this.shown, new Set(removed)), ...added])),
      copyOf(indexFile, 'index'),
      ...submodules,
    ]
    this.hasStandIn = standIn !== undefined
    this.current = { edits: [...edits, ...this.fetched, ...own], global }
    this.resume()
  }

  /** Hands it over again, as the checkout or the build left it. */
  resume(): void {
    this.site.lend(this.current.edits)
    rmSync(this.globalPath, { force: true, recursive: true })
    writeFileSync(this.globalPath, this.current.global, { mode: 0o600 })
  }

  /** `env`, with what a script needs for all this. */
  addedTo(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
    // Windows spells it Path.
    const path = Object.keys(env).find((name) => name.toUpperCase() === 'PATH') ?? 'PATH'
    return {
      ...env,
      ...(env[path] && { [path]: env[path] + delimiter + this.programs }),
      GIT_CONFIG_GLOBAL: this.globalPath,
      ...(this.hasStandIn && { GIT_REPLACE_REF_BASE: STAND_INS }),
    }
  }

  markInstalled(): void {
    const { edits, global } = this.read('installed')
    const ends = shallowCommits({ commonDirectory: this.site.directory })
    this.installed = {
      edits: edits.filter(({ path }) => !OF_ONE_COMMIT.test(path)),
      global,
      shallow: { added: difference(ends, this.shown), removed: difference(this.shown, ends) },
    }
  }

  markBuilt(): void {
    this.current = this.read('built')
    this.fetched = this.current.edits.filter(({ path }) => /^(modules|lfs)\//.test(path))
  }

  private read(store: string): State {
    const edits = editsFor(new Disk(this.site.directory), this.site.changes(), join(this.folder, store))
    const isThere = new Disk(this.folder).stat('gitconfig')?.isFile()
    return { edits, global: isThere ? readFileSync(this.globalPath) : this.current.global }
  }
}
