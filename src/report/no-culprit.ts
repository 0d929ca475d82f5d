import { type Incomplete, NAMED_CANDIDATES, type Result } from '../result/result.js'
import { backgroundLines } from './background.js'
import { type Block, code, commit, joined, type Line, say, setting } from './document.js'
import { interval, rate } from './estimate.js'
import { causeBlocks, describeCauses } from './outside.js'
import { responsiblePackageBlocks, packageHeadline } from './packages.js'
import { happened, named, tally, theTest, titled } from './phrases.js'
import { aboutLeftover, whyAmbiguous } from './reasons.js'
import { describeInstant, describeShare, describeValue, plural, some } from './words.js'

type With<Status> = Extract<Result, { status: Status }>

function candidateList(result: Result, candidates: string[]): Block[] {
  if (candidates.length === 0) return []
  const list = candidates.slice(0, NAMED_CANDIDATES).map((sha) => titled(result, sha))
  const hidden = candidates.length - list.length
  if (hidden > 0) list.push(say`and ${hidden} more, up to ${named(result, candidates.at(-1)!)}`)
  return candidates.length <= 8
    ? [{ list }]
    : [{ fold: 'The candidates, oldest first', blocks: [{ list }], essential: true }]
}

function ambiguous(result: With<'ambiguous'>): Block[] {
  // A list of suspects would suggest that something has regressed.
  if (result.stretch?.isFromGood && result.trials.every(({ verdict }) => verdict !== 'good'))
    return [
      { heading: say`No commit is blamed: the test passed at none, and older ones cannot be tested` },
      ...[...whyAmbiguous(result), ...backgroundLines(result)].map((paragraph) => ({ paragraph })),
    ]
  return [
    {
      heading:
        result.reason.is === 'fixed-by-release'
          ? say`No commit fixed it: a package's release did`
          : result.candidates.length > 1
            ? say`The culprit is one of ${plural(result.candidates.length, 'commit')}`
            : say`One commit is suspected, and could not be proved`,
    },
    ...[...whyAmbiguous(result), ...backgroundLines(result)].map((paragraph) => ({ paragraph })),
    ...(result.candidates.length > 1 && result.candidates.length <= 8
      ? [{ paragraph: say`The candidates, oldest first:` }]
      : []),
    ...(result.candidates.length > 1 ? candidateList(result, result.candidates) : []),
    ...responsiblePackageBlocks(result),
  ]
}

function notReproduced(result: With<'not-reproduced'>): Block[] {
  const { count, gap, threshold } = result
  if (gap || result.trials.some(({ metric }) => metric !== undefined)) {
    const why =
      threshold === undefined
        ? say`The ends do not differ beyond the noise${gap ? `: ${interval(gap, result.unit)}` : ''}.`
        : say`Both ends are on the same side of ${setting('threshold')}, ${describeValue(threshold, result.unit)}.`
    return [
      { heading: say`Not reproduced: the metric has not shifted` },
      {
        paragraph: say`${why} No commit is blamed. Check the ends, or make each run longer to lessen the noise.`,
      },
    ]
  }
  if (result.failsWithEdits) {
    const { paths, ...edited } = result.failsWithEdits
    return [
      { heading: say`No commit is to blame: the test fails only with your uncommitted edits` },
      {
        paragraph: say`As it is committed, ${named(result, count.commit)} ${tally(count)}. With your edits to ${code(some(paths, 5))} it ${tally(edited)}. See them with ${code('git diff HEAD')}. If they are a test that shows an older bug, give those files as ${setting('keep')}.`,
      },
    ]
  }
  if (result.failsWithCache) {
    const { paths, ...cached } = result.failsWithCache
    return [
      { heading: say`No commit is to blame: ${theTest(result)} fails only with the restored cache` },
      {
        paragraph: say`With ${code(some(paths, 5))} from the cache, ${named(result, count.commit)} ${tally(cached)}. Without that, it ${tally(count)}. Delete the cache, or give it another key.`,
      },
    ]
  }
  if (result.isMergeBase) {
    return [
      { heading: say`No commit fixes it: the bug is only on the older branch` },
      {
        paragraph: say`The test fails at the older end, but ${named(result, count.commit)}, where the two branches part, ${tally(count)}. So the bug came in on that branch alone. To find where, search for a regression with ${setting(`good: ${count.commit}`)} and the failing end as ${setting('bad')}.`,
      },
    ]
  }
  if (result.job?.hasFailed) {
    return [
      { heading: say`The step failed in the job, and has not failed since` },
      {
        paragraph: say`${code(result.job.test.name)} failed in the job. Repeated here, ${named(result, count.commit)} ${tally(count)}. So it is flaky, or depends on something that has changed in the meantime. No commit is blamed.`,
      },
    ]
  }
  if (result.job)
    return [
      { heading: say`Not reproduced: ${theTest(result)} passes` },
      {
        paragraph: say`${named(result, count.commit)} ${tally(count)}. If another step is the one that fails, give that as ${setting('step')}.`,
      },
    ]
  // The rate at which so many passes in a row would have a chance of 1 in 20.
  const ruledOut = describeShare(1 - 0.05 ** (1 / count.passed))
  const rarer =
    count.passed > 1
      ? say` That rules out failure rates above ${ruledOut}, at 95% confidence.${result.estimate ? [] : say` For a rarer failure, set ${setting('strategy: statistical')}.`}`
      : []
  return [
    { heading: say`Not reproduced: the test passes at ${commit(count.commit)}` },
    { paragraph: say`${named(result, count.commit)} ${tally(count)}. No commit is blamed.${rarer}` },
    {
      paragraph: say`If it should fail, check that ${setting('test')} exits with an error on the bug, and that this commit has it. Scripts have no terminal and no input here, which changes what some programs do.`,
    },
    ...(result.find === 'regression'
      ? [
          {
            paragraph: say`If the bug has been fixed since, ${setting('find: fix')} names the commit that fixed it.`,
          },
        ]
      : []),
  ]
}

/** The one change that the runs point to. */
function likeliestRemedy({
  staleFolder,
  hasKept,
  sameWay,
  hasInstall,
  trial,
  missingFile,
}: With<'good-fails'>): Line {
  if (missingFile?.isInWorkspace)
    return say`The test needs ${code(missingFile.path)}, which the tested commits do not have. To put it into each of them, set ${setting(`keep: ${missingFile.path}`)}.`
  if (missingFile)
    return say`The test names ${code(missingFile.path)}, and there is no such file. Check the spelling.`
  if (staleFolder) return aboutLeftover(staleFolder)
  if (hasKept && !sameWay)
    return say`The kept test may expect something that ${setting('good')} never did. Keep only the check that shows the bug.`
  if (!hasInstall && trial.signature?.kinds.includes('ImportError'))
    return say`Something that the test needs cannot be imported. Have it installed with ${setting('install: auto')}.`
  return say`The cause is older than that commit, or outside the repository. Give an older ${setting('good')}.`
}

const mayBeTheRepeat = ({ change }: Result): Line =>
  say`Something outside the repository may have changed. Or the step depends on more than a commit's files, such as a database${change ? ` or the ${change.kind} itself` : ''}.`

function goodFails(result: With<'good-fails'>): Block[] {
  const { count, isMergeBase, sameWay, trial, failsAsOf } = result
  if (result.holdingBack) return [{ heading: packageHeadline(result) }, ...responsiblePackageBlocks(result)]
  if (result.outside?.atBad) {
    const lead = result.outside.atBad === 'passes' ? 'No commit is to blame' : 'An older commit fails too'
    return [{ heading: say`${lead}: ${describeCauses(result.outside)}` }, ...causeBlocks(result)]
  }
  if (result.untracked) {
    const [files, them] = result.untracked.length > 1 ? ['files', 'them'] : ['file', 'it']
    return [
      { heading: say`No commit is to blame: the test fails with your untracked ${files}` },
      {
        paragraph: say`Git does not track ${code(some(result.untracked, 5))}, so every commit was tested with ${them}. ${named(result, count.commit)} ${tally(count)}, and passes without ${them}. Move ${them} out of the work tree, and run the test again.`,
      },
    ]
  }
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
  const onOneBranch = say`The failure is older than the point where the two branches part, and was fixed on the branch of ${setting('good')} only. Bring that fix over, or give an older ${setting('good')}.`
  const isFix = result.find === 'fix'
  if (result.passedIn) {
    const then = { link: 'an earlier run', url: result.passedIn }
    const at = named(result, count.commit)
    const past = result.testBroughtBy
      ? say`The test came with ${named(result, result.testBroughtBy)}. But ${then} was green at ${at}, which has it`
      : say`It passed at ${at} in ${then}`
    return [
      {
        heading: result.change
          ? say`${count.commit === result.change.base ? 'The base' : commit(count.commit)} fails here too, though it passed in CI`
          : say`The test fails, and no commit is to blame`,
      },
      {
        paragraph: say`${past}, and now ${happened(result, trial)} there. ${result.job && result.blame !== 'outside' ? mayBeTheRepeat(result) : say`Something outside the repository has changed, such as a package, the runner or a service.`}${(result.hasInstall ?? result.job) ? [] : say` With ${setting('install')}, the package would be looked for.`}`,
      },
    ]
  }
  if (result.change && result.job && !result.blame)
    return [
      { heading: say`The base fails here too, so this ${result.change.kind} is neither blamed nor cleared` },
      { paragraph: say`${named(result, count.commit)} ${tally(count)}${way}. ${mayBeTheRepeat(result)}` },
    ]
  const advice: Block[] = isFix
    ? [{ paragraph: say`Nothing in the range fixes it. Give an end where the test passes.` }]
    : isMergeBase
      ? [{ paragraph: onOneBranch }]
      : [{ paragraph: likeliestRemedy(result) }]
  const where = isMergeBase ? 'the merge base' : isFix ? 'the newer end' : 'the good commit'
  return [
    { heading: say`The test fails at ${where} too` },
    {
      paragraph: say`${named(result, count.commit)} ${tally(count)}${way}. There, ${happened(result, trial)}. No commit is blamed.`,
    },
    ...advice,
    ...backgroundLines(result).map((paragraph) => ({ paragraph })),
  ]
}

function flaky({ counts, estimate, isAtBase }: With<'flaky'>): Block[] {
  const rates = counts.map((count) => say`${rate(count)} at ${commit(count.commit)}`)
  const advice = estimate
    ? say`No commit in the range makes it fail more often, with ${describeShare(estimate.confidence)} confidence. If it was steady once, give a ${setting('good')} commit from that time.`
    : isAtBase
      ? say`To find the commit that made it flaky, search with ${setting('strategy: statistical')}.`
      : say`The same commit both passed and failed, so plain bisection cannot be trusted. With ${setting('strategy: auto')}, the search would weigh such runs and go on.`
  return [
    { heading: say`The test is flaky: no commit is ${estimate ? 'to blame' : 'blamed'}` },
    { paragraph: say`The test failed ${joined(rates, ', and ')}. ${advice}` },
  ]
}

const STOPS: Record<Incomplete['cause'], (runs: string) => Line> = {
  searching: () => say`This comment will be updated.`,
  cancelled: (runs) => say`It was cancelled after ${runs}. Start it again to go on from there.`,
  budget: (runs) =>
    say`The time that ${setting('budget')} allows ran out after ${runs}. Start the search again to go on from there.`,
  'max-runs': (runs) =>
    say`It stopped after ${runs}, which is all that ${setting('max-runs')} allows. Start it again to go on from there, or raise that limit.`,
}

function incomplete(result: With<'incomplete'>): Block[] {
  const { candidates } = result
  const left = candidates.length > 0 ? `: ${plural(candidates.length, 'candidate')} left` : ''
  return [
    {
      heading:
        result.cause === 'searching'
          ? say`firstbad is still looking for the commit`
          : say`The search is incomplete${left}`,
    },
    {
      paragraph:
        result.cause === 'outage'
          ? say`${commit(result.control.commit)} had passed, and then failed ${plural(result.control.failed, 'time')} in a row. Something outside the repository, such as a service, has gone down. The runs since the last pass do not count. Run it again once that is back.`
          : result.cause === 'budget' && result.job?.setsBudget
            ? say`The job's ${code('timeout-minutes')} was about to end it, after ${plural(result.runs, 'run')}. Run the job again to go on from there, or raise that limit.`
            : result.cause === 'budget' && result.job?.hasDefaultBudget
              ? say`It stopped after ${plural(result.runs, 'run')}, so as not to take much longer than the job. Run the job again to go on from there, or set ${code('budget: none')}.`
              : STOPS[result.cause](plural(result.runs, 'run')),
    },
    ...(candidates.length > 0 && candidates.length <= 8
      ? [{ paragraph: say`The culprit is one of these, oldest first:` }]
      : []),
    ...candidateList(result, candidates),
  ]
}

function error({ errors, staleFolder, example }: With<'error'>): Block[] {
  const lines = [
    ...(staleFolder ? [aboutLeftover(staleFolder)] : []),
    ...errors.map((message) => [{ advice: message }]),
  ]
  return [
    { heading: say`The search could not run` },
    lines.length > 1 ? { list: lines } : { paragraph: lines.flat() },
    ...(example ? [{ preformatted: example, language: 'yaml' }] : []),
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
    case 'skipped':
      return [{ heading: say`Nothing to do` }, { paragraph: [result.reason] }]
  }
}
