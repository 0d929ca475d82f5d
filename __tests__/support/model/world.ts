import { underSetup } from '../../../src/search/setup.js'
import { Graph } from '../../../src/search/graph.js'
import type { Move } from '../../../src/search/packages/moves.js'
import { nextRequests } from '../../../src/search/parallel/next-requests.js'
import type { Question, Rules } from '../../../src/search/question.js'
import { partOfRevert } from '../../../src/search/revert.js'
import type { Planner } from '../../../src/search/step.js'
import type { Request, Trial } from '../../../src/search/trial.js'
import type { World } from '../../../src/search/world.js'
import { DEFAULT_RULES, seeded } from '../simulation.js'
import { runCommand } from './command.js'
import { faultsIn, FEATURES, type Files, layoutOf, type Project, START } from './history.js'

const DAY_MS = 86_400_000
export const dateOfDay = (day: number) => new Date(Date.UTC(2020, 0, 1) + day * DAY_MS).toISOString()

const differing = (a: Files, b: Files) => Object.keys({ ...a, ...b }).filter((path) => a[path] !== b[path])
const featureOf = ({ file = '' }) => /\/(\w+)/.exec(file)?.[1]

export class OutOfRuns extends Error {}

/** A project in the place of a repository. A commit's SHA is its number. */
export class ModelWorld implements World {
  readonly bad: string
  readonly rules: Rules
  readonly trees: Files[]
  readonly ancestors: Set<number>[]
  readonly uncommitted = {}
  readonly nextSlot = { machine: '' }
  private searches = 0
  private readonly keys: string[]

  constructor(
    readonly project: Project,
    rules: Partial<Rules> = {},
    readonly trials: Trial[] = [],
    private readonly limits = { jobs: 1, mostRuns: 1000 },
  ) {
    this.bad = `${project.parents.length - 1}`
    this.rules = { ...DEFAULT_RULES, ...rules }
    ;({ trees: this.trees, ancestors: this.ancestors, treeIds: this.keys } = layoutOf(project))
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

  nearestTag = async () => undefined
  dateOf = async (commit: string) => dateOfDay(Number(commit))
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
    const isHunted = tests.some((test) => own.includes(`test/${featureOf(test)}`))
    const moves = paths.includes('place')
    return {
      paths,
      ...(moves ? this.moveAt(Number(commit)) : { moved: [], movedTo: [] }),
      onlyMoves: moves && paths.length === 1,
      tests: own.length === 0 ? ('none' as const) : isHunted ? ('related' as const) : ('others' as const),
      editsTests: isHunted,
      holders: [],
      hunted: isHunted ? ('added' as const) : undefined,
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

  private moveAt = (n: number) => ({
    moved: ['home', 'away'],
    movedTo: [this.trees[n].place ? 'away' : 'home'],
  })

  movesBetween = async (since: string[], until: string) =>
    this.project.edits
      .flatMap((edit, n) =>
        'place' in edit &&
        `${n}` !== until &&
        this.ancestors[Number(until)].has(n) &&
        !since.some((each) => this.ancestors[Number(each)].has(n))
          ? { commit: `${n}`, ...this.moveAt(n), onlyMoves: true }
          : [],
      )
      .reverse()

  async run<Found>(question: Question, planner: Planner<Found>): Promise<Found> {
    if (++this.searches > 20_000) throw new Error('The hunt goes round in a circle.')
    for (;;) {
      const step = planner(this.trials)
      if ('finding' in step) return step.finding
      const requests = [...nextRequests(step, [], this.limits.jobs, this.nextSlot)]
      if (requests.length === 0) throw new Error('The search has no run to make, and no answer.')
      for (const request of requests) {
        if (this.trials.length >= this.limits.mostRuns) throw new OutOfRuns()
        const part = this.limits.jobs === 1 && step.plan && partOfRevert(step.plan, request)
        const { files, leftOut } = part ? this.prepare(underSetup(question, part)) : {}
        this.trials.push(
          this.trialOf(question, underSetup(question, files && leftOut?.length ? part! : request)),
        )
      }
    }
  }

  /** Whether a commit that is tested on this day gets the release that breaks a test. */
  hasBadRelease(commit: number, asOf?: string) {
    const { release, asOfCommit } = this.project
    return release !== undefined && (asOf ?? dateOfDay(asOfCommit ? commit : 999)) >= dateOfDay(release)
  }

  private question(range: number[], outside: number[], good: string[], hasParents = false): Question {
    const commitOf = (n: number) => ({
      sha: `${n}`,
      tree: this.keys[n],
      parents: hasParents ? this.project.parents[n].map(String) : [],
    })
    const graph = new Graph(this.bad, range.map(commitOf), outside.map(commitOf))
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

  private prepare({ commit, change = {} }: Request): { files?: Files; leftOut?: string[] } {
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
      for (const path of this.changedBy(n)) if (path.startsWith('test/')) files[path] = this.trees[n][path]
    return { files: change.unkept ? files : { ...files, ...this.project.kept }, leftOut }
  }

  private trialOf({ focus }: Question, request: Request): Trial {
    const { commit, purpose, change, verbose } = request
    const { files, leftOut } = this.prepare(request)
    const id = `${this.trials.length}`
    const trial = {
      id,
      commit,
      purpose,
      change,
      verbose,
      tree: this.keys[Number(commit)],
      fresh: true,
      buildMs: 0,
      testMs: 0,
      leftOut,
    }
    if (!files) return { ...trial, outcome: 'conflicted' }
    const pinned = [...(change?.held?.pins ?? []), ...(change?.pins ?? [])].some(
      ({ version }) => version === '1.0.0',
    )
    const hasBadRelease = !pinned && this.hasBadRelease(Number(commit), change?.asOf)
    const money = {
      manager: 'npm',
      file: 'package.json',
      name: 'money',
      version: hasBadRelease ? '1.1.0' : '1.0.0',
      needs: [],
    }
    if (change?.listOnly) return { ...trial, outcome: 'listed', packages: [money] }
    const { tests, files: onlyFiles } = change?.focus ? focus! : {}
    const only = (change?.byName ?? (onlyFiles ? undefined : tests))?.map(({ name }) => name)
    const random =
      this.project.rates && seeded(this.trials.length * 7919 + Math.round(this.project.rates[0] * 1e6))
    const today = this.trees.at(-1)!
    const cached = change?.removed
      ? []
      : FEATURES.filter((each) => today[`option/${each}`] && faultsIn(today, each).length > 0)
    const way = {
      only,
      files: onlyFiles?.every((file) => files[`test/${featureOf({ file })}`]) ? onlyFiles : undefined,
      isByName: change?.byName !== undefined,
      verbose,
      hasBadRelease,
      random,
      cached,
    }
    const noticed = {
      leftovers: cached.length > 0 ? ['build'] : undefined,
      heldBack: this.project.uploads ? ['codecov'] : undefined,
    }
    return { ...trial, outcome: 'exited', ...noticed, ...runCommand(this.project, files, way) }
  }
}
