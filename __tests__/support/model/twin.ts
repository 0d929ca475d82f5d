import { isDeepStrictEqual } from 'node:util'
import type { Question } from '../../../src/search/question.js'
import type { Alteration, Request } from '../../../src/search/trial.js'
import { fileOf, nameOf, runCommand } from './command.js'
import { FEATURES } from './history.js'
import { failingChecks, faultsAt, isGuilty, obstaclesAt } from './truth.js'
import { dateOfDay } from './surroundings.js'
import type { ModelWorld } from './world.js'

// A twin has the same commits and files as a history, but another commit is guilty in it. Where no run tells the two
// apart, either answer is right.

/** From commit `since` on, the `dormant` faults do no harm until all the `edits` have joined them. */
interface Twin {
  dormant: number[]
  edits: number[]
  since: number
}

type Asked = Partial<Pick<Question, 'tests' | 'graph'>>

/** Whether the files of a run have the edit of commit `n`. */
function hasEdit(world: ModelWorld, n: number, request: Request) {
  const [{ ancestors, project }, { commit, change = {} }] = [world, request]
  const has = (sha: string) => ancestors[Number(sha)].has(n)
  const takesAway = (sha: string) => has(sha) && !has(`${project.parents[Number(sha)][0]}`)
  const isBackported =
    change.testsOf?.includes(`${n}`) && change.holders?.some((path) => path in project.edits[n])
  // Another revert may put the same text back, and one that conflicts may leave the text as it is.
  const isAsWritten = () =>
    project.parents[n].length === 1 &&
    Object.entries(project.edits[n]).every(([path, text]) => world.prepare(request).files?.[path] === text)
  const reverted = [...(change.without ?? []), ...(change.revert ? [change.revert] : [])]
  const isLeftAlone = () =>
    project.parents[n].length === 1 &&
    Object.keys(project.edits[n]).every(
      (path) => world.prepare(request).files?.[path] === world.trees[Number(commit)][path],
    )
  const isThere =
    [commit, change.mergedWith ?? commit].some(has) && (!reverted.some(takesAway) || isLeftAlone())
  return isBackported || isThere || (reverted.length > 0 && isAsWritten())
}

/** The runs that were made, and all that could have been made with these commits. */
function* possibleRuns(world: ModelWorld, n: number, commits: number[]): Generator<Request> {
  const { project, bad, trees } = world
  const run = (commit: number | string, change?: Alteration): Request => ({
    commit: `${commit}`,
    change,
    purpose: 'check',
    fresh: true,
    verbose: true,
  })
  const causes = FEATURES.flatMap((each) => faultsAt(world, Number(bad), each)).filter(
    (fault) => fault > commits[0],
  )
  for (const kept of [undefined, ...causes])
    yield run(bad, {
      without: [n, ...causes.filter((each) => each !== kept)].sort((a, b) => a - b).map(String),
    })
  for (const each of commits.slice(1))
    for (const others of [[], [n]])
      yield run(bad, { without: [each, ...others].sort((a, b) => a - b).map(String) })
  yield* world.trials

  const { output } = project.runner
  const editsTests = (each: number) =>
    Object.keys(project.edits[each]).some((path) => path.startsWith('test/'))
  const backports =
    output === 'unread'
      ? []
      : commits
          .slice(1)
          .filter(editsTests)
          .map((each) => [`${each}`])
  const byName = FEATURES.flatMap((each) => {
    const name = nameOf({ ...trees.at(-1), ...project.kept }, each)
    return name && !['unread', 'mute'].includes(output) ? [[{ name, file: fileOf(each) }]] : []
  })
  for (const commit of commits)
    for (const testsOf of [undefined, ...backports])
      for (const tests of [undefined, ...byName])
        for (const asOf of project.asOfCommit ? [undefined, dateOfDay(n)] : [undefined])
          yield run(commit, { testsOf, byName: tests, asOf })
}

function hasSameRuns(world: ModelWorld, { dormant, edits, since }: Twin, commits: number[]) {
  for (const request of possibleRuns(world, edits[0], commits)) {
    const isDormant = hasEdit(world, since, request) && !edits.every((n) => hasEdit(world, n, request))
    const { files } = isDormant ? world.prepare(request) : {}
    if (!files) continue
    const way = world.wayOf(request, files, world.focus)
    const [own, twins] = [way, { ...way, dormant }].map((each) => runCommand(world.project, files, each))
    if (!isDeepStrictEqual(own, twins)) return false
  }
  return true
}

/** The histories in which `n` brings a fault of `feature`. One dormant fault shows at `n`, and one at `bad`. */
function* twinsOf(world: ModelWorld, n: number, feature: string): Generator<Twin> {
  const { project, ancestors, bad } = world
  const before = [...ancestors[n]].filter((each) => each > 0 && !(`filler/${each}` in project.edits[each]))
  // Where no test is named, a commit that keeps one from running is a fix like any other.
  const stopsTest = (each: number) =>
    obstaclesAt(world, each, feature).length > obstaclesAt(world, project.parents[each][0], feature).length
  const starts = [0, ...(project.runner.output === 'unread' ? before.filter(stopsTest) : [])]
  // In a merge, each side may bring one of the things that the failure takes.
  const pairs =
    project.parents[n].length > 1 ? before.flatMap((one) => before.map((other) => [one, other])) : []
  const since = [...ancestors.keys()]
    .filter((later) => ancestors[later].has(n))
    .map((later) => faultsAt(world, later, feature))
  const sharesAFile = (one: number, other: number) =>
    Object.keys(project.edits[one] ?? {}).some((path) => path in (project.edits[other] ?? {}))
  const isStillThere = (edit: number) =>
    Object.entries(project.edits[edit]).every(([path, text]) => world.trees.at(-1)![path] === text)
  for (const here of faultsAt(world, n, feature)) {
    const meetHere = (edits: number[]) =>
      project.parents[n].every(
        (parent) =>
          edits.some((edit) => !ancestors[parent].has(edit)) ||
          !faultsAt(world, parent, feature).includes(here),
      )
    for (const edits of [[n], ...pairs.filter((pair) => !pair.includes(here) && meetHere(pair))])
      for (const today of faultsAt(world, Number(bad), feature))
        for (const dormant of [
          [here, today],
          [here, today, ...since.flat().filter((fault) => sharesAFile(fault, here))],
        ]) {
          // They are one fault in the twin if that lies in edits which are still there, or if each only rewrites the last.
          const neverGoes = since.every((faults) => faults.some((fault) => dormant.includes(fault)))
          if (here === today || edits.every(isStillThere) || neverGoes)
            for (const start of starts) yield { dormant, edits, since: start }
        }
  }
}

/** A history with the same runs in which `n` is guilty, if there is one. Only the commits of `graph` can be run. */
export function twinOf(world: ModelWorld, n: number, { tests, graph }: Asked = {}) {
  const commits = [...world.trees.keys()].filter((each) => graph?.has(`${each}`) ?? true)
  for (const feature of failingChecks(world, tests).filter((each) => FEATURES.includes(each)))
    for (const twin of twinsOf(world, n, feature)) if (hasSameRuns(world, twin, commits)) return twin
  return undefined
}

export const isRight = (world: ModelWorld, n: number, asked: Asked = {}) =>
  isGuilty(world, n, asked.tests) || twinOf(world, n, asked) !== undefined
