import { type Incomplete, NAMED_CANDIDATES, type Result } from '../result/result.js'
import { backgroundLines } from './background.js'
import { type Block, code, commit, joined, type Line, say } from './document.js'
import { interval, rate } from './estimate.js'
import { guiltyPackageBlocks, packageHeadline } from './packages.js'
import { happened, named, tally } from './phrases.js'
import { describeInstant, describeShare, describeValue, plural } from './words.js'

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
      say`The change shows from ${named(result, stretch?.until ?? candidates[0]!)} on, but that is also where a patch starts to apply, which may have brought it. Carry a test with ${code('keep')}, and give as ${code('patch')} only the lines that mend the build.`,
    ]
  }
  if (!stretch)
    return [say`Commits that are skipped or cannot be tested hide it. Make them testable to narrow it down.`]
  const [from, until] = [named(result, stretch.from), named(result, stretch.until)]
  const what = happened(result, stretch.trial)
  const patch = code(`patch: ${stretch.until}`)
  if (stretch.isFromGood) {
    const advice =
      stretch.trial.outcome === 'unprepared'
        ? say`Mend that, or give a later ${code('good')}.`
        : stretch.trial.outcome.startsWith('build')
          ? say`To go further back, add ${patch}.`
          : result.hasKept || result.revealedBy || stretch.failsOtherwise
            ? say`To go further back, give a test that needs nothing newer than ${code('good')}.`
            : say`If the test is newer than those commits, carry it back with ${code('keep')}.`
    return [
      say`The test runs and fails from ${until} on. No older commit that was tried can be tested, so the cause may also be older than ${code('good')}. At ${commit(stretch.from)}, ${what}.`,
      advice,
    ]
  }
  if (stretch.failsOtherwise && result.find === 'regression') {
    return [
      say`The failure changes its face. It starts failing at ${from}: ${what}. It starts failing in today's way at ${until}.`,
      say`If both are one bug, ${code('same-failure: false')} names the first. If the earlier failure only hides it, try ${patch}.`,
    ]
  }
  const broke = stretch.trial.outcome.startsWith('build')
    ? `broke the ${stretch.trial.inInstall ? 'install' : 'build'}`
    : 'is the first that cannot be tested'
  return [
    say`${from} ${broke}: ${what}. ${until} mended that, and the change lies in between.`,
    say`To search the stretch, add ${patch}.`,
  ]
}

function ambiguous(result: With<'ambiguous'>): Block[] {
  return [
    { heading: say`The culprit is one of ${plural(result.candidates.length, 'commit')}` },
    ...[...whyAmbiguous(result), ...backgroundLines(result)].map((paragraph) => ({ paragraph })),
    ...candidateList(result, result.candidates),
    ...guiltyPackageBlocks(result),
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
  if (result.isMergeBase) {
    return [
      { heading: say`No commit mends it: the bug is only on the older branch` },
      {
        paragraph: say`The test fails at the older end, but ${named(result, count.commit)}, where the two branches part, ${tally(count)}. So the bug came in on that branch alone. To find where, search for a regression with ${code(`good: ${count.commit}`)} and the failing end as ${code('bad')}.`,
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
      paragraph: say`If it should fail, check that ${code('test')} exits with an error on the bug, and that this commit has it. Scripts have no terminal and no input here, which changes what some programs do.`,
    },
  ]
}

/** The one change that the runs point to. */
function likeliestRemedy({ staleFolder, hasKept, sameWay }: With<'good-fails'>): Line {
  if (staleFolder)
    return say`The test uses ${code(staleFolder)}, which was there before the search and is the same at every commit. Build it in ${code('build')}.`
  if (hasKept && !sameWay)
    return say`The kept test may expect something that ${code('good')} never did. Keep only the check that shows the bug.`
  return say`The cause is older than that commit, or outside the repository. Give an older ${code('good')}.`
}

function goodFails(result: With<'good-fails'>): Block[] {
  const { count, isMergeBase, sameWay, trial, failsAsOf } = result
  if (result.holdingBack) return [{ heading: [packageHeadline(result)] }, ...guiltyPackageBlocks(result)]
  if (failsAsOf) {
    return [
      { heading: say`No commit is to blame: the packages changed` },
      {
        paragraph: say`${named(result, count.commit)} passes with the packages of its own date, and fails with those of ${describeInstant(failsAsOf)}. Something that was published in between breaks the test.`,
      },
    ]
  }
  // A run that says nothing of its failure does not show in what way it failed.
  const isTold =
    trial.hunted !== undefined || trial.failMatched === true || Boolean(trial.signature?.kinds.length)
  const way = !sameWay
    ? ', but not as the failing end does'
    : isTold
      ? ', in the same way as the failing end'
      : ''
  const onOneBranch = say`The failure is older than the point where the two branches part, and was mended on the branch of ${code('good')} only. Bring that fix over, or give an older ${code('good')}.`
  const isFix = result.find === 'fix'
  if (result.passedIn) {
    const then = { link: 'an earlier run', url: result.passedIn }
    return [
      { heading: say`The test fails, and no commit is to blame` },
      {
        paragraph: say`It passed at ${named(result, count.commit)} in ${then}, and now ${happened(result, trial)} there. That is drift: dependencies, the runner or a service have changed.${result.hasInstall ? [] : say` With ${code('install')}, the guilty package would be looked for.`}`,
      },
    ]
  }
  const advice: Block[] = isFix
    ? [{ paragraph: say`Nothing in the range mends it. Give an end where the test passes.` }]
    : isMergeBase
      ? [{ paragraph: onOneBranch }]
      : [{ paragraph: likeliestRemedy(result) }]
  const where = isMergeBase ? 'the merge base' : isFix ? 'the newer end' : 'the good commit'
  return [
    { heading: say`The test fails at ${where} too` },
    {
      paragraph: say`${named(result, count.commit)} ${tally(count)}${way}: ${happened(result, trial)}. No commit is blamed.`,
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
    {
      paragraph:
        result.cause === 'outage'
          ? say`${commit(result.control.commit)} had passed, and then failed ${plural(result.control.failed, 'time')} in a row. Something outside the repository, such as a service, has gone down. The runs since the last pass do not count. Run it again once that is back.`
          : STOPS[result.cause](plural(result.runs, 'run')),
    },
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
