import { type Clue, followClue, followCoverage, followTrace } from '../git/clues.js'
import { followPriors } from '../git/priors.js'
import type { RepositoryWorld } from '../schedule/repository-world.js'
import type { Searcher } from '../search/searcher.js'
import { weighClues } from '../search/clue-weights.js'
import { Evidence } from '../search/evidence.js'
import type { Question } from '../search/question.js'
import { requestFor } from '../search/step.js'
import { readToShow } from '../trial/output/run-log.js'

/** As a clue, this asks for the stack trace alone. Any other clue brings it along. */
const TRACE = 'stack-trace'

// Where runs are quicker, to read the range costs as much as it saves.
const SLOW_MS = 1000

async function outputAtNewEnd(
  searcher: Searcher,
  { runs }: RepositoryWorld,
  question: Question,
): Promise<string> {
  const { graph, rules } = question
  if (rules.find === 'fix' || !rules.verifyEnds) return ''
  const id = await searcher.ask<string>(question, (trials) => {
    const evidence = new Evidence(question, trials)
    const run = evidence.runs(graph.head).at(-1)
    return run
      ? { finding: run.trial.id }
      : evidence.abort
        ? { finding: evidence.abort.id }
        : { requests: [requestFor(evidence, graph.head, 'end')] }
  })
  return readToShow(runs.logOf({ id }))
}

/** The commits of the range that the user's `given` clues point to. */
export async function followClues(
  searcher: Searcher,
  world: RepositoryWorld,
  question: Question,
  given: string[],
): Promise<Clue[]> {
  const {
    history: { repository },
    signal,
  } = world
  const { graph, oldEnds, forGit } = question
  const tip = graph.sha(graph.head)
  const walk = [
    ...(forGit?.firstParent ? ['--first-parent'] : []),
    tip,
    ...[...oldEnds.map((node) => graph.sha(node)), ...(forGit?.forks ?? [])].map((sha) => `^${sha}`),
  ]
  const { coverage } = world.runs
  if (given.length === 0) {
    const { unasked } = coverage
    const found = unasked?.size ? await followCoverage(repository, walk, tip, unasked, signal) : []
    // One that points to most of the range would only take the choice from git.
    const covered = found.filter(
      ({ commits }) => commits.length > 0 && commits.length <= (graph.size - graph.first) / 4,
    )
    const last = searcher.evidenceOf(question).atFailingEnd.at(-1)
    if (covered.length > 0 || !last || last.buildMs + last.testMs < SLOW_MS || question.rules.find === 'fix')
      return covered
    const { failed = [], extent } = last.tests ?? {}
    const files = [...new Set([...failed.flatMap(({ file }) => file ?? []), ...(extent?.stoppedIn ?? [])])]
    return followPriors(repository, walk, tip, { files, output: readToShow(world.runs.logOf(last)) }, signal)
  }
  const output = await outputAtNewEnd(searcher, world, question)
  const clues: Clue[] = []
  for (const text of given.filter((each) => each !== TRACE)) {
    const report = coverage.reports.get(text)
    const its = report
      ? await followCoverage(repository, walk, tip, report, signal)
      : [await followClue(repository, walk, text, signal)]
    if (its.every(({ commits }) => commits.length === 0))
      searcher.note(`The clue ${JSON.stringify(text)} points to no commit of the range.`)
    clues.push(...its)
  }
  return [...clues, ...(await followTrace(repository, walk, tip, output, signal))]
}

/** The same question, with more weight on the commits that the clues point to. */
export function withClues(question: Question, clues: Clue[]): Question {
  const { graph } = question
  const nodes = clues.map(({ commits }) =>
    commits.filter((sha) => graph.has(sha)).map((sha) => graph.node(sha)),
  )
  return {
    ...question,
    clueWeights: weighClues(
      graph,
      nodes,
      clues.map(({ strength }) => strength),
    ),
  }
}
