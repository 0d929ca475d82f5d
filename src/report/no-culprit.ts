import { type Incomplete, NAMED_CANDIDATES, type Result } from '../hunt/result.js'
import { describeShare, describeValue, plural } from '../search/describe.js'
import { type Block, code, commit, joined, type Line, say } from './document.js'
import { interval, rate } from './estimate.js'
import { happened, named, tally } from './phrases.js'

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

function whyAmbiguous(result: With<'ambiguous'>): Line[] {
  const { candidates, stretch, byPatch } = result
  if (byPatch) {
    return [
      say`The change shows from ${named(result, candidates[0]!)} on, but that is also where a patch starts to apply, which may have brought it. Give as ${code('patch')} only the lines that mend the build.`,
    ]
  }
  if (!stretch)
    return [say`Commits that are skipped or cannot be tested hide it. Make them testable to narrow it down.`]
  const [from, until] = [named(result, stretch.from), named(result, stretch.until)]
  const what = happened(result, stretch.trial)
  const patch = code(`patch: ${stretch.until}`)
  if (stretch.failsOtherwise && result.find === 'regression') {
    return [
      say`The failure changes its face. It starts failing at ${from}: ${what}. It starts failing in today's way at ${until}.`,
      say`If both are one bug, ${code('same-failure: false')} names the first. If the earlier failure only hides it, try ${patch}.`,
    ]
  }
  const broke = stretch.trial.outcome.startsWith('build')
    ? 'broke the build'
    : 'is the first that cannot be tested'
  return [
    say`${from} ${broke}: ${what}. ${until} mended that, and the change lies in between.`,
    say`To search the stretch, add ${patch}.`,
  ]
}

function ambiguous(result: With<'ambiguous'>): Block[] {
  return [
    { heading: say`The culprit is one of ${plural(result.candidates.length, 'commit')}` },
    ...whyAmbiguous(result).map((paragraph) => ({ paragraph })),
    ...candidateList(result, result.candidates),
  ]
}

function notReproduced(result: With<'not-reproduced'>): Block[] {
  const { count, gap, threshold } = result
  if (gap || result.trials.some(({ metric }) => metric !== undefined)) {
    const why =
      threshold === undefined
        ? say`The ends do not differ beyond the noise${gap ? `: ${interval(gap)}` : ''}.`
        : say`Both ends are on the same side of ${code('threshold')}, ${describeValue(threshold)}.`
    return [
      { heading: say`Not reproduced: the metric has not shifted` },
      {
        paragraph: say`${why} No commit is blamed. Check the ends, or make each run longer to lessen the noise.`,
      },
    ]
  }
  // The rate at which so many passes in a row would have a chance of 1 in 20.
  const ruledOut = describeShare(1 - 0.05 ** (1 / count.passed))
  const rarer =
    count.passed > 1
      ? say` That rules out failure rates above ${ruledOut}, at 95% confidence.${result.estimate ? [] : say` For a rarer failure, set ${code('strategy: statistical')}.`}`
      : []
  return [
    { heading: say`Not reproduced: the test passes at ${commit(count.commit)}` },
    { paragraph: say`${named(result, count.commit)} ${tally(count)}. No commit is blamed.${rarer}` },
    {
      paragraph: say`If it should fail, check that ${code('test')} exits with an error on the bug, and that this commit has it.`,
    },
  ]
}

function goodFails(result: With<'good-fails'>): Block[] {
  const { count, isMergeBase, sameWay, trial } = result
  const way = sameWay ? 'in the same way as' : 'in another way than'
  const causes = [
    say`Dependencies or the runner have changed since it passed, or the bug is older: give an older ${code('good')}.`,
    say`The test is missing or different there: carry today's back with ${code('keep')}.`,
    say`Output that was built before this step is stale: set ${code('isolate: true')} and build in ${code('build')}.`,
  ]
  const onOneBranch = say`The failure is older than the point where the two branches part, and was mended on the branch of ${code('good')} only. Bring that fix over, or give an older ${code('good')}.`
  const isFix = result.find === 'fix'
  if (result.passedIn) {
    const then = { link: 'an earlier run', url: result.passedIn }
    return [
      { heading: say`The test fails, and no commit is to blame` },
      {
        paragraph: say`It passed at ${named(result, count.commit)} in ${then}, and now ${happened(result, trial)} there. That is drift: dependencies, the runner or a service have changed.`,
      },
    ]
  }
  const advice: Block[] = isFix
    ? [{ paragraph: say`Nothing in the range mends it. Give an end where the test passes.` }]
    : isMergeBase
      ? [{ paragraph: onOneBranch }]
      : [{ paragraph: say`Likely causes:` }, { list: causes }]
  const where = isMergeBase ? 'the merge base' : isFix ? 'the newer end' : 'the good commit'
  return [
    { heading: say`The test fails at ${where} too` },
    {
      paragraph: say`${named(result, count.commit)} ${tally(count)}, ${way} the failing end: ${happened(result, trial)}. No commit is blamed.`,
    },
    ...advice,
  ]
}

function flaky({ counts, estimate }: With<'flaky'>): Block[] {
  const rates = counts.map((count) => say`${commit(count.commit)} failed ${rate(count)}`)
  const advice = estimate
    ? say`It fails alike across the range, with ${describeShare(estimate.confidence)} confidence. Give an older ${code('good')}, or make the test steady.`
    : say`Runs of one commit contradict each other. ${code('strategy: auto')} would weigh them.`
  return [
    { heading: say`The test is flaky: no commit is ${estimate ? 'to blame' : 'blamed'}` },
    { paragraph: say`${joined(rates, ', and ')}. ${advice}` },
  ]
}

const STOPS: Record<Incomplete['cause'], (runs: string) => Line> = {
  cancelled: (runs) => say`It was cancelled after ${runs}. Run it again to finish.`,
  budget: (runs) => say`The ${code('budget')} ran out after ${runs}. Run it again to go on from its journal.`,
  'max-runs': (runs) =>
    say`It reached ${code('max-runs')} after ${runs}. Raise that, or lower ${code('confidence')}.`,
}

function incomplete(result: With<'incomplete'>): Block[] {
  const { candidates } = result
  const left = candidates.length > 0 ? `: ${plural(candidates.length, 'candidate')} left` : ''
  return [
    { heading: say`The search is incomplete${left}` },
    { paragraph: say`${STOPS[result.cause](plural(result.runs, 'run'))}` },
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
