import { NAMED_CANDIDATES, type Result } from '../hunt/result.js'
import { describeTrial, plural } from '../search/describe.js'
import { type Block, code, commit, joined, say } from './document.js'
import { named, tally } from './phrases.js'

type With<Status> = Extract<Result, { status: Status }>

function candidateList(result: Result, candidates: string[]): Block[] {
  if (candidates.length === 0) return []
  const list = candidates.slice(0, NAMED_CANDIDATES).map((sha) => named(result, sha))
  const hidden = candidates.length - list.length
  if (hidden > 0) list.push(say`and ${hidden} more, up to ${named(result, candidates.at(-1)!)}`)
  return candidates.length <= 8
    ? [{ list }]
    : [{ fold: 'The candidates, oldest first', blocks: [{ list }], essential: true }]
}

function ambiguous(result: With<'ambiguous'>): Block[] {
  const { candidates, stretch } = result
  const why = stretch
    ? say`From ${named(result, stretch.from)} on, commits cannot be tested: ${describeTrial(stretch.trial)}. The next that can is ${named(result, stretch.until)}.`
    : say`Commits that are skipped or cannot be tested hide it.`
  return [
    { heading: say`The culprit is one of ${plural(candidates.length, 'commit')}` },
    { paragraph: say`${why} Make those commits testable to narrow it down.` },
    ...candidateList(result, candidates),
  ]
}

function notReproduced(result: With<'not-reproduced'>): Block[] {
  return [
    { heading: say`Not reproduced: the test passes at ${commit(result.count.commit)}` },
    {
      paragraph: say`${named(result, result.count.commit)} should fail, but ${tally(result.count)}. No commit is blamed.`,
    },
    {
      paragraph: say`Check that ${code('test')} exits with an error on the bug, and that ${code('bad')} has it.`,
    },
  ]
}

function goodFails(result: With<'good-fails'>): Block[] {
  const { count, isMergeBase, trial } = result
  const advice = isMergeBase
    ? say`The failure is older than the point where the two branches part, and was mended on the branch of ${code('good')} only. Bring that fix over, or give an older ${code('good')}.`
    : say`The cause is older, or outside the repository. Give an older ${code('good')}.`
  return [
    { heading: say`The test fails at ${isMergeBase ? 'the merge base' : 'the good commit'} too` },
    {
      paragraph: say`${named(result, count.commit)} ${tally(count)}: ${describeTrial(trial)}. No commit is blamed.`,
    },
    { paragraph: advice },
  ]
}

function flaky(result: With<'flaky'>): Block[] {
  const counts = result.counts.map((count) => say`${commit(count.commit)} ${tally(count)}`)
  return [
    { heading: say`The test is flaky: no commit is to blame` },
    { paragraph: say`${joined(counts, ', and ')}. Set ${code('retries')}, or make the test steady.` },
  ]
}

function incomplete(result: With<'incomplete'>): Block[] {
  const { candidates } = result
  const left = candidates.length > 0 ? `: ${plural(candidates.length, 'candidate')} left` : ''
  return [
    { heading: say`The search is incomplete${left}` },
    { paragraph: say`It was cancelled after ${plural(result.runs, 'run')}. Run it again to finish.` },
    ...candidateList(result, candidates),
  ]
}

function error({ errors }: With<'error'>): Block[] {
  const lines = errors.map((message) => [message])
  return [
    { heading: say`The search could not run` },
    lines.length > 1 ? { list: lines } : { paragraph: lines.flat() },
  ]
}

/** Why there is no culprit, and what to change. */
export function noCulpritBlocks(result: Exclude<Result, { status: 'found' }>): Block[] {
  switch (result.status) {
    case 'ambiguous':
      return ambiguous(result)
    case 'not-reproduced':
      return notReproduced(result)
    case 'good-fails':
      return goodFails(result)
    case 'flaky':
      return flaky(result)
    case 'incomplete':
      return incomplete(result)
    case 'error':
      return error(result)
  }
}
