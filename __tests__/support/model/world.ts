import { underSetup } from '../../../src/search/setup.js'
import { Graph } from '../../../src/search/graph.js'
import type { Move } from '../../../src/search/packages/moves.js'
import { nextRequests } from '../../../src/search/parallel/next-requests.js'
import type { Question, Rules } from '../../../src/search/question.js'
import { partOfRevert } from '../../../src/search/revert.js'
import type { Planner } from '../../../src/search/step.js'
import type { Request, Trial } from '../../../src/search/trial.js'
import { byCommit, twinsDiffer } from '../../../src/search/twins.js'
import type { World } from '../../../src/search/world.js'
import { DEFAULT_RULES, seeded } from '../simulation.js'
import { runCommand, type Way } from './command.js'
import { faultsIn, FEATURES, type Files, layoutOf, type Project, START } from './history.js'
import {
  brokenInRepeat,
  dateOfDay,
  dayOf,
  jobAt,
  LEFT_FILE,
  NEW_NODE,
  OLD_NODE,
  outsideCausesOf,
} from './surroundings.js'

const differing = (a: Files, b: Files) => Object.keys({ ...a, ...b }).filter((path) => a[path] !== b[path])
const featureOf = ({ file = '' }) => /\/(\w+)/.exec(file)?.[1]

const MOVED = ['home', 'away']

export class OutOfRuns extends Error {}

/** A project in the place of a repository. A commit's SHA is its number. */
export class ModelWorld implements World {
  readonly bad: string
  readonly rules: Rules
  readonly trees: Files[]
  readonly ancestors: Set<number>[]
  readonly uncommitted = {}
  readonly cached = []
  readonly nextSlot = { machine: '' }
  /** What `focus` stands for in the trials. */
  focus: Question['focus']
  private searches = 0
  private keys: string[]
  private readonly graphs: Graph[] = []
  readonly trials: Trial[] = []

  constructor(
    readonly project: Project,
    rules: Partial<Rules> = {},
    journal: Trial[] = [],
    private readonly limits = { jobs: 1, mostRuns: 1000 },
  ) {
    this.bad = `${project.parents.length - 1}`
    this.rules = { ...DEFAULT_RULES, datesByCommit: project.asOfCommit || undefined, ...rules }
    ;({ trees: this.trees, ancestors: this.ancestors, treeIds: this.keys } = layoutOf(project))
    const leavesAFile = ['litter', 'snapshot'].includes(project.trouble?.kind ?? '')
    if (leavesAFile) this.rules.doubtfulFiles = [LEFT_FILE]
    for (const trial of journal) this.add({ ...trial, tree: this.keys[Number(trial.commit)] })
  }

  probe = async (others: string[]) => ({
    ...this.question([Number(this.bad)], others.map(Number), others),
    isProbe: true as const,
  })

  frame = async (good: string[]) => {
    const range = [...this.ancestors[Number(this.bad)]].filter(
      (n) => !good.some((each) => this.ancestors[Number(each)].has(n)),
    )
    const outside = new Set([
      ...good.map(Number),
      ...range.flatMap((n) => this.project.parents[n]).filter((n) => !range.includes(n)),
    ])
    return this.question(range, [...outside], good, true)
  }

  mainlineBack = async (tip: string, count: number) => {
    const line = [Number(tip)]
    while (line.length <= count && line.at(-1)) line.push(this.project.parents[line.at(-1)!][0])
    return line.map(String)
  }

  isAncestor = async (commit: string, tip: string) => this.ancestors[Number(tip)].has(Number(commit))
  commitsOf = async (tip: string, other: string) =>
    [...this.ancestors[Number(tip)]]
      .filter((n) => !this.ancestors[Number(other)].has(n))
      .map((n) => ({ sha: `${n}`, tree: this.keys[n], parents: this.project.parents[n].map(String) }))

  /** The files of two commits merged. */
  merged(one: number, other: number): Files {
    const isIn = (_: Files, n: number) => this.ancestors[one].has(n) || this.ancestors[other].has(n)
    return Object.assign({ ...START }, ...this.project.edits.filter(isIn))
  }

  jobs = async () => ({
    at: async (commit: string) => jobAt(this.trees[Number(commit)], this.trees.at(-1)!),
    editsSince: async (commit: string) =>
      (await this.commitsOf(this.bad, commit))
        .map(({ sha }) => Number(sha))
        .filter((n) => Object.keys(this.project.edits[n]).some((path) => /^job\/(?!name)/.test(path)))
        .sort((a, b) => a - b)
        .map(String),
  })

  /** Node seems to have moved by itself even where a commit has moved it, as one that edits a version file does. */
  machine = {
    clockMethods: ['modules' as const],
    provide: async () => (this.project.node === 'gone' ? 'it is gone' : undefined),
    differencesFrom: async ({ time }) => {
      const isEdited = this.trees[dayOf(time)]['job/node'] !== this.trees.at(-1)!['job/node']
      const hasMoved = isEdited || this.project.node || outsideCausesOf(this.project).includes('runtime')
      return hasMoved
        ? [{ kind: 'runtime', name: 'Node', from: OLD_NODE, to: NEW_NODE, movedByItself: true }]
        : []
    },
  }

  nearestTag = async () => undefined
  dateOf = async (commit: string) => dateOfDay(Number(commit))
  onlyCorrect = async () => false
  carriesEdits = async () => false
  releaseAgeMs = async () => 0
  keepingTheirSource = async (_: string[], moves: Move[]) => moves
  releasesOf = async () =>
    new Map([
      [
        'money',
        new Map([
          ['1.0.0', dateOfDay(-9)],
          ['1.1.0', dateOfDay(this.project.release!)],
        ]),
      ],
    ])

  changeOf = async ({ tests = [] }: Question, commit: string) => {
    const paths = this.changedBy(Number(commit))
    const own = Object.keys(this.project.edits[Number(commit)]).filter(
      (path) => path.startsWith('test/') && !this.project.kept?.[path],
    )
    const isTarget = tests.some((test) => own.includes(`test/${featureOf(test)}`))
    const editsTests = isTarget || own.some((path) => !FEATURES.includes(path.slice('test/'.length)))
    const moves = paths.includes('place')
    return {
      paths,
      moved: moves ? MOVED : [],
      onlyMoves: moves && paths.length === 1,
      tests: own.length === 0 ? ('none' as const) : editsTests ? ('related' as const) : ('others' as const),
      editsTests,
      holders: [],
      onlySettings: paths.every((path) => /^(skip|shard)\//.test(path)),
      target: isTarget ? ('added' as const) : undefined,
    }
  }

  hasTests = async (question: Question, commit: string) => {
    const { files } = this.prepare(underSetup(question, { commit, purpose: 'check', fresh: true }))
    return (question.tests ?? []).some(
      (test) => files![`test/${featureOf(test)}`] === test.name.split('[')[0],
    )
  }

  laterEditsOf = async (culprit: string) => {
    const [n, own] = [Number(culprit), this.changedBy(Number(culprit))]
    return this.project.edits.flatMap((edit, later) => {
      const paths = later > n && this.ancestors[later].has(n) ? own.filter((path) => path in edit) : []
      const files = paths.map((path) => ({
        path,
        rewrites: 'all' as const,
        undoes: Number(edit[path] === this.before(n)[path]),
      }))
      return files.length > 0 ? { commit: `${later}`, files } : []
    })
  }

  isUndone = async (commit: string) =>
    this.changedBy(Number(commit)).every(
      (path) => this.trees.at(-1)![path] === this.before(Number(commit))[path],
    )

  movesBetween = async (since: string[], until: string) =>
    this.project.edits
      .flatMap((edit, n) =>
        'place' in edit &&
        `${n}` !== until &&
        this.ancestors[Number(until)].has(n) &&
        !since.some((each) => this.ancestors[Number(each)].has(n))
          ? { commit: `${n}`, moved: MOVED, onlyMoves: true }
          : [],
      )
      .reverse()

  async run<Found>(question: Question, planner: Planner<Found>): Promise<Found> {
    if (++this.searches > 2000) throw new Error('The hunt goes round in a circle.')
    for (;;) {
      const step = planner(this.trials)
      if ('finding' in step) return step.finding
      const requests = [...nextRequests(step, [], this.limits.jobs, this.nextSlot)]
      if (requests.length === 0) throw new Error('The search has no run to make, and no answer.')
      for (const request of requests) {
        if (this.trials.length >= this.limits.mostRuns) throw new OutOfRuns()
        const part = this.limits.jobs === 1 && step.plan && partOfRevert(step.plan, request)
        const { files, leftOut } = part ? this.prepare(underSetup(question, part)) : {}
        this.add(this.trialOf(question, underSetup(question, files && leftOut?.length ? part! : request)))
      }
    }
  }

  private add(trial: Trial) {
    const differ = twinsDiffer(this.trials, trial)
    this.trials.push(trial)
    if (!differ) return
    this.keys = this.keys.map((_, n) => `${n}`)
    for (const [index, earlier] of this.trials.entries()) this.trials[index] = byCommit(earlier)
    for (const graph of this.graphs) graph.keepTwinsApart()
  }

  isUnsigned = (commit: number) => this.ancestors[commit].has(this.project.unsigned ?? -1)

  /** Whether a commit that is tested on this day gets the release that breaks a test. */
  hasBadRelease(commit: number, { asOf, held }: Request['change'] = {}) {
    const { release, asOfCommit, releaseFixes = false } = this.project
    if (release === undefined) return false
    const own = dateOfDay(asOfCommit ? commit : 999)
    return (asOf ?? [own, held?.asOf ?? own].sort()[0]) >= dateOfDay(release) !== releaseFixes
  }

  private question(range: number[], outside: number[], good: string[], hasParents = false): Question {
    const commitOf = (n: number) => ({
      sha: `${n}`,
      tree: this.keys[n],
      parents: hasParents ? this.project.parents[n].map(String) : [],
    })
    const graph = new Graph(this.bad, range.map(commitOf), outside.map(commitOf))
    this.graphs.push(graph)
    return {
      graph,
      oldEnds: good.map((sha) => graph.node(sha)),
      mergeBases: [],
      rules: this.rules,
      hasKept: this.project.kept !== undefined,
    }
  }

  private before(n: number) {
    return this.trees[this.project.parents[n][0]]
  }

  private changedBy(n: number) {
    return differing(this.before(n), this.trees[n])
  }

  prepare({ commit, change = {} }: Request): { files?: Files; leftOut?: string[] } {
    const files = change.mergedWith
      ? this.merged(Number(commit), Number(change.mergedWith))
      : { ...this.trees[Number(commit)] }
    const undo = (n: number, paths: string[]) =>
      Object.assign(files, Object.fromEntries(paths.map((path) => [path, this.before(n)[path]])))
    let leftOut: string[] | undefined
    if (change.revert) {
      const n = Number(change.revert)
      const conflicts = this.changedBy(n).filter(
        (path) => ![this.before(n)[path], this.trees[n][path]].includes(files[path]),
      )
      undo(
        n,
        this.changedBy(n).filter((path) => !conflicts.includes(path)),
      )
      leftOut = conflicts.length > 0 ? conflicts : undefined
      if (leftOut && differing(files, this.trees[Number(commit)]).length === 0) return { leftOut }
    }
    if (change.parentsTests)
      undo(
        Number(commit),
        this.changedBy(Number(commit)).filter((path) => path.startsWith('test/')),
      )
    for (const n of (change.without ?? []).map(Number).reverse()) undo(n, this.changedBy(n))
    for (const n of (change.testsOf ?? []).map(Number).reverse())
      for (const path of this.changedBy(n))
        if (path.startsWith('test/') || change.holders?.includes(path)) files[path] = this.trees[n][path]
    return { files: change.unkept ? files : { ...files, ...this.project.kept }, leftOut }
  }

  /** How the command is run for a request, with these files. */
  wayOf({ commit, change, verbose }: Request, files: Files, focus: Question['focus']): Way {
    const pinned = [...(change?.held?.pins ?? []), ...(change?.pins ?? [])].some(
      ({ version }) => version === '1.0.0',
    )
    const { tests, files: onlyFiles } = (change?.focus && focus) || {}
    const today = this.trees.at(-1)!
    return {
      only: (change?.byName ?? (onlyFiles ? undefined : tests))?.map(({ name }) => name),
      files: onlyFiles?.every((file) => files[`test/${featureOf({ file })}`]) ? onlyFiles : undefined,
      broken: brokenInRepeat(
        this.project,
        change?.jobOf ? this.trees[Number(change.jobOf)] : today,
        files,
        change,
      ),
      isByName: change?.byName !== undefined,
      verbose,
      hasBadRelease: !pinned && this.hasBadRelease(Number(commit), change),
      isUnsigned: [commit, change?.mergedWith ?? commit].map(Number).some(this.isUnsigned),
      cached: change?.removed
        ? []
        : FEATURES.filter((each) => today[`option/${each}`] && faultsIn(today, each).length > 0),
    }
  }

  private trialOf(question: Question, request: Request): Trial {
    const { commit, purpose, change, verbose } = request
    const { files, leftOut } = this.prepare(request)
    const [id, tree] = [`${this.trials.length}`, this.keys[Number(commit)]]
    const trial = { id, commit, purpose, change, verbose, tree, fresh: true, buildMs: 0, testMs: 0, leftOut }
    if (!files) return { ...trial, outcome: 'conflicted' }
    this.focus = question.focus ?? this.focus
    const way = this.wayOf(request, files, question.focus)
    const version = way.hasBadRelease ? '1.1.0' : '1.0.0'
    const money = { manager: 'npm', file: 'package.json', name: 'money', version, needs: [] }
    if (change?.listOnly) return { ...trial, outcome: 'listed', packages: [money] }
    const { rates } = this.project
    const random = rates && seeded(this.trials.length * 7919 + Math.round(rates[0] * 1e6))
    const runs = this.trials.filter((each) => each.commit === commit && !each.change === !change).length
    const luck = this.project.luck?.(Number(commit), runs, change)
    const noticed = {
      leftovers: way.cached!.length > 0 ? ['build'] : undefined,
      heldBack: files.upload ? ['codecov'] : undefined,
      outsideFolders: files.outside ? ['/out'] : undefined,
    }
    return {
      ...trial,
      outcome: 'exited',
      ...noticed,
      ...runCommand(this.project, { ...files, ...luck }, { ...way, random }),
    }
  }
}
