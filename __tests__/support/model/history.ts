import { below, branchy, line, type Random, seeded } from '../simulation.js'
import type { Trouble } from './surroundings.js'

// A project as a map of files to short texts, and histories of it whose every fault is known.

export type Files = Record<string, string | undefined>

export interface Runner {
  /**
   * `unread`: only the exit code tells. `quiet`: it names passes when asked. `terse`: it never does. `mute`: nor does it
   * run a test alone.
   */
  output: 'verbose' | 'quiet' | 'terse' | 'mute' | 'unread'
  bails?: boolean
  isSlow?: boolean
  /** Of an unread runner: the first test that fails ends it, and only its file is named. */
  crashes?: boolean
  /** Of an unread runner: it prints a line for each check, as a linter does. */
  lists?: boolean
}

export interface Project {
  parents: number[][]
  edits: Files[]
  runner: Runner
  /** The user's kept files. */
  kept?: Files
  /** On this day, which is that of the commit of this number, a release of a package breaks `tax`. */
  release?: number
  asOfCommit?: boolean
  /** That release cures `tax`, which fails with the packages before it. */
  releaseFixes?: boolean
  /** This commit's message fails a check that comes before the tests, and reads every message of the history. */
  unsigned?: number
  /** What fails beside the commits' own files: `surroundings.ts` has the kinds. */
  trouble?: Trouble
  /** Node has moved since the last green run, whether or not that matters. If it is `gone`, the old one cannot be had. */
  node?: 'moved' | 'gone'
  /** For a history that is written by hand: the files that one run behaves as if it had, after so many of that commit. */
  luck?: (commit: number, runs: number, change?: object) => Files | undefined
  /** For a history that is written by hand: the faults that its own files amount to. */
  means?: (files: Files) => Files
  /** How often a bug in `lib/` shows, and how often a test fails without one. */
  rates?: [bug: number, none: number]
}

export const FEATURES = ['tax', 'total', 'stock']

/**
 * - `code/F`, `lib/F`: `ok` or `bug-N`, where commit N wrote it. A `+` follows for each harmless edit of that line.
 * - `workaround/F`: works around the bug in `code/F` that it names.
 * - `test/F`: the title. `data/F` is a parameter in it, which lies outside the test's file.
 * - `alone/F`: the test needs another to run first. `spoil/F`: commit N made it fail only among the others.
 * - `half/F`, `other-half/F`: two commits that break the test only together.
 * - `skip/F`, `shard/F`: a setting skips it, or it lies in another shard.
 * - `place`: the code lies elsewhere, and an installed copy answers.
 * - `option/F`: an earlier step's cache makes it fail as `bad` does.
 * - `lint`, `build`: commit N broke a step before the tests. `test/setup`: it keeps the suite from starting.
 * - `upload`, `outside`: the command calls a tool that is held back, or writes to a folder outside the work tree.
 */
export const START: Files = Object.fromEntries(
  FEATURES.flatMap((each) => [
    [`code/${each}`, 'ok'],
    [`lib/${each}`, 'ok'],
    [`test/${each}`, each],
  ]),
)

export const bugIn = (text = '') => /^bug-(\d+)/.exec(text)?.[1]

function ancestorsOf(parents: number[][]) {
  const sets: Set<number>[] = []
  for (const [n, its] of parents.entries()) sets.push(new Set([n, ...its.flatMap((each) => [...sets[each]])]))
  return sets
}

const layouts = new WeakMap<Project, ReturnType<typeof layOut>>()

function layOut({ parents, edits, asOfCommit }: Project) {
  const ancestors = ancestorsOf(parents)
  const trees: Files[] = []
  for (const [n, its] of parents.entries())
    trees.push(
      its.length === 1
        ? { ...trees[its[0]], ...edits[n] }
        : Object.assign({ ...START }, ...edits.filter((_, each) => ancestors[n].has(each))),
    )
  const paths = Object.keys(trees.at(-1)!)
  const texts = trees.map((files) => paths.map((path) => files[path]).join())
  return { ancestors, trees, treeIds: texts.map((text, n) => `tree ${asOfCommit ? n : texts.indexOf(text)}`) }
}

/** Each commit's ancestors and files, and a name that is equal for equal files. */
export const layoutOf = (project: Project) =>
  layouts.get(project) ?? layouts.set(project, layOut(project)).get(project)!

/** As a fault, in the place of a commit's number. */
export const RELEASE = -1

/** The commits whose faults make a feature's test fail with these files. */
export function faultsIn(files: Files, feature: string, { isAlone = false, hasBadRelease = false } = {}) {
  const [code, lib] = [bugIn(files[`code/${feature}`]), bugIn(files[`lib/${feature}`])]
  const own = files.place ? [] : [code === files[`workaround/${feature}`] ? undefined : code, lib]
  const halves = [files[`half/${feature}`], files[`other-half/${feature}`]]
  return [
    ...own,
    halves.includes(undefined) ? undefined : Math.max(...halves.map(Number)),
    files[`${isAlone ? 'alone' : 'spoil'}/${feature}`],
    hasBadRelease && feature === 'tax' ? RELEASE : undefined,
  ]
    .filter((each) => each !== undefined)
    .map(Number)
}

type Event = (n: number, feature: string, files: Files) => Files | undefined

const toggling =
  (name: string): Event =>
  (n, feature, files) => {
    const path = name.replace('F', feature)
    return { [path]: files[path] ? undefined : `${n}` }
  }
const breaking =
  (folder: string): Event =>
  (n, feature, files) =>
    bugIn(files[`${folder}/${feature}`]) ? undefined : { [`${folder}/${feature}`]: `bug-${n}` }
const fixing =
  (folder: string, text: string): Event =>
  (_, feature, files) =>
    bugIn(files[`${folder}/${feature}`]) ? { [`${folder}/${feature}`]: text } : undefined

const workingAround: Event = (_, feature, files) => ({
  [`workaround/${feature}`]: bugIn(files[`code/${feature}`]),
})

/** Each is a few commits in turn, of which the later may be left out. */
const PLOTS: Record<string, Event[]> = {
  bug: [breaking('code')],
  otherBug: [breaking('lib')],
  fixed: [breaking('code'), fixing('code', 'ok+'), breaking('code')],
  reverted: [breaking('lib'), fixing('lib', 'ok'), breaking('code')],
  workedAround: [breaking('code'), workingAround, breaking('lib')],
  sameLineAgain: [breaking('code'), workingAround, (n, feature) => ({ [`code/${feature}`]: `bug-${n}` })],
  edited: [
    breaking('code'),
    (_, feature, files) => ({ [`code/${feature}`]: `${files[`code/${feature}`]}+` }),
  ],
  testComesAndGoes: [
    (_, feature) => ({ [`test/${feature}`]: undefined }),
    (_, feature) => ({ [`test/${feature}`]: feature }),
  ],
  retitled: [
    (n, feature, files) =>
      files[`test/${feature}`] ? { [`test/${feature}`]: `${feature} ${n}` } : undefined,
  ],
  newParameter: [(n, feature) => ({ [`data/${feature}`]: `${n}` })],
  skipped: [toggling('skip/F'), toggling('skip/F')],
  sharded: [toggling('shard/F'), toggling('shard/F')],
  needsAnother: [toggling('alone/F')],
  spoiled: [toggling('spoil/F')],
  moved: [toggling('place'), toggling('place')],
  cached: [toggling('option/F')],
  lint: [toggling('lint'), toggling('lint')],
  build: [toggling('build'), toggling('build')],
  cannotStart: [toggling('test/setup'), toggling('test/setup')],
}
// These may have begun before `good`.
const FROM_THE_START = ['bug', 'testComesAndGoes', 'testComesAndGoes', 'skipped', 'sharded', 'cannotStart']

const filler = (n: number): Files => ({ [`filler/${n}`]: 'x' })

const pick = <T>(random: Random, items: T[]) => items[below(random, items.length)]

function drawEdits(random: Random, parents: number[][]) {
  const last = parents.length - 1
  const ancestors = ancestorsOf(parents)
  const planned = new Map<number, [Event, string][]>()
  const plan = (name: string, feature: string, isFromStart: boolean) => {
    const times = PLOTS[name].map(() => 1 + below(random, last)).sort((a, b) => a - b)
    if (name === 'lint' || name === 'build') times[1] = Math.min(times[1], times[0] + 1 + below(random, 8))
    const count = ['moved', 'build', 'cannotStart'].includes(name) || random() < 0.8 ? times.length : 1
    for (const [index, n] of times.slice(0, count).entries()) {
      const at = isFromStart && index === 0 ? 0 : n
      planned.set(at, [...(planned.get(at) ?? []), [PLOTS[name][index], feature]])
    }
  }
  const main = pick(random, FEATURES)
  plan('bug', main, random() < 0.04)
  for (let more = below(random, 5); more > 0; more--) {
    const isFromStart = random() < 0.25
    const name = pick(random, isFromStart ? FROM_THE_START : Object.keys(PLOTS))
    plan(
      name,
      random() < (isFromStart && name === 'bug' ? 0 : 0.6) ? main : pick(random, FEATURES),
      isFromStart,
    )
  }
  const edits: Files[] = []
  for (let n = 0; n <= last; n++) {
    const events = parents[n].length > 1 ? [] : (planned.get(n) ?? []).slice(0, n === 0 ? undefined : 1)
    const files: Files =
      events.length > 0
        ? Object.assign({ ...START }, ...edits.filter((_, each) => ancestors[n].has(each)))
        : {}
    const edit: Files = Object.assign({}, ...events.map(([event, feature]) => event(n, feature, files)))
    // No two branches change one file, so that every merge is clean.
    const clashes =
      events.length > 0 &&
      edits.some((other, each) => !ancestors[n].has(each) && Object.keys(edit).some((path) => path in other))
    const changes = Object.entries(edit).some(([path, text]) => files[path] !== text)
    edits.push(changes && !clashes ? edit : parents[n].length > 1 ? {} : filler(n))
  }
  return edits
}

/** A mainline, a branch of a few commits that leaves it, and their trial merge. */
function pullRequest(random: Random, size: number) {
  const own = random() < 0.4 ? 1 : Math.min(size - 3, 1 + below(random, 8))
  const base = size - own - 2
  const parents = line(size - 2)
  parents[base + 1] = [random() < 0.3 ? base : below(random, base + 1)]
  return [...parents, [base, size - 2]]
}

export function drawProject(seed: number, { flaky = false, isPullRequest = false } = {}): Project {
  const random = seeded(seed)
  const size = 6 + below(random, isPullRequest ? 12 : 40)
  const parents = isPullRequest
    ? pullRequest(random, size)
    : random() < 0.3
      ? branchy(random, size)
      : line(size)
  const output = pick(random, [
    'verbose',
    'verbose',
    'verbose',
    'quiet',
    'quiet',
    'terse',
    'mute',
    'unread',
  ] as const)
  const hasRelease = !flaky && random() < 0.05
  const kept = random() < 0.1 ? pick(random, FEATURES) : undefined
  const project: Project = {
    parents,
    edits: drawEdits(random, parents),
    runner: { output, bails: random() < 0.1, isSlow: random() < 0.4 },
    kept: kept ? { [`test/${kept}`]: kept } : undefined,
    release: hasRelease ? 0.5 + below(random, size + 10) : undefined,
    asOfCommit: hasRelease && random() < 0.5,
    rates: flaky ? [0.4 + 0.6 * random(), random() < 0.5 ? 0 : 0.1 * random()] : undefined,
  }
  project.runner.crashes = output === 'unread' && random() < 0.5
  if (!flaky && random() < 0.03) {
    project.unsigned = 1 + below(random, parents.length - 1)
    for (const [n, edit] of project.edits.entries())
      if (`filler/${n}` in edit && random() < 0.4) project.edits[n] = {}
  }
  return project
}

/** A project in which `tax` fails at first, and a commit, a release or both are there to make it pass. */
export function drawFix(seed: number): Project {
  const random = seeded(seed)
  const size = 6 + below(random, 40)
  const parents = random() < 0.3 ? branchy(random, size) : line(size)
  const [hasBug, hasRelease] = pick(random, [
    [true, false],
    [false, true],
    [true, true],
  ])
  const fix = pick(
    random,
    [...parents.keys()].filter((n) => parents[n].length === 1),
  )
  const edits = hasBug ? { 0: { 'code/tax': 'bug-0' }, [fix]: { 'code/tax': 'ok' } } : {}
  const release = hasRelease
    ? { release: 0.5 + below(random, size), releaseFixes: true, asOfCommit: true }
    : {}
  const runner = { output: pick(random, ['verbose', 'terse', 'unread'] as const) }
  return projectOf(edits, { parents, runner, ...release })
}

/** A history in a line, written by hand. Commit n makes `edits[n]`. */
export const projectOf = (
  edits: Record<number, Files>,
  more: Partial<Project> & { commits?: number } = {},
): Project => {
  const parents = more.parents ?? line(more.commits ?? 16)
  return {
    parents,
    edits: parents.map((_, n) => edits[n] ?? filler(n)),
    runner: { output: 'verbose' },
    ...more,
  }
}
