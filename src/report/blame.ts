import type { JudgedChange, Result } from '../result/result.js'
import { type Block, code, commit, joined, type Line, say } from './document.js'
import { describeCauses } from './outside.js'
import { named, tally, theTest } from './phrases.js'
import { plural } from './words.js'

// A headline names two tests, unless that makes it hard to read.
const LONGEST_PAIR = 100
const MOST_NAMED = 10

function tests(result: Result, names: string[], most: number): Line {
  if (names.length === 0) return theTest(result)
  const more = names.length > most ? say` and ${plural(names.length - most, 'other')}` : []
  return say`${joined(
    names.slice(0, most).map((test) => ({ test })),
    ', ',
  )}${more}`
}

const branchOf = ({ branch }: JudgedChange): Line => (branch ? [code(branch)] : say`its base`)

/** Whether the culprit is GitHub's own merge, which nobody wrote and nobody can revert. */
export const blamesTrialMerge = (result: Result): boolean =>
  result.status === 'found' && result.culprit === result.bad && result.change?.isTrial === true

function headline(result: Result, change: JudgedChange): Line {
  const { kind, broken, areNew, hasCause } = change
  const what = tests(result, broken, broken.slice(0, 2).join('').length > LONGEST_PAIR ? 1 : 2)
  // The search may still find a second cause in the change, behind the first.
  if (result.status === 'incomplete' && result.cause === 'searching' && result.blame !== 'change')
    return say`${branchOf(change)} fails ${theTest(result)} too, but this ${kind} is not cleared yet`
  if (result.blame === 'flaky') return say`Not this ${kind}: ${theTest(result)} is flaky`
  if (result.blame === 'outside' && result.outside?.atBad)
    return say`Not this ${kind}: ${describeCauses(result.outside)}`
  if (result.blame === 'outside')
    return say`Not this ${kind}: ${theTest(result)} fails for a cause outside the repository`
  if (result.blame === 'earlier') {
    const since =
      result.status === 'found' && !change.hasCulprit ? (result.revealedBy ?? result.culprit) : undefined
    const [subject, where] = result.job
      ? [theTest(result), say` on ${branchOf(change)}`]
      : [branchOf(change), []]
    const state = since ? say`has failed${where} since ${commit(since)}` : say`fails${where} without it too`
    return say`Not ${hasCause ? 'only ' : ''}this ${kind}: ${subject} ${state}`
  }
  if (change.editsJob)
    return say`This ${kind} changes the job, and ${what} ${broken.length > 1 ? 'fail' : 'fails'} with that`
  if (change.addsErrors) return say`This ${kind} adds errors to those of ${what}`
  if (result.clash && blamesTrialMerge(result))
    return say`This ${kind} breaks ${what} once it is merged with ${branchOf(change)}`
  return areNew && broken.length > 0
    ? say`This ${kind} brings ${what}, which ${broken.length > 1 ? 'fail' : 'fails'}`
    : say`This ${kind} breaks ${what}`
}

function atTheBase(result: Result, change: JudgedChange): Line {
  const { base, atBase, broken, alreadyRed, isHeldBack, failedIn } = change
  const where = say`At its base, ${commit(base)},${isHeldBack ? ` and with the ${result.holdingBack ? 'responsible packages held' : 'outside cause put'} back,` : ''}`
  if (change.editsJob)
    return result.status === 'found' && result.proof.job
      ? []
      : say`${where} that does not fail with the job as it is there.`
  if (change.addsErrors) return say`${where} there are errors too, but not these.`
  if (result.blame !== 'change') {
    if (!atBase) return []
    return atBase.passed > 0
      ? say`${where} ${tests(result, alreadyRed, MOST_NAMED)} passed ${atBase.passed} of ${plural(atBase.passed + atBase.failed, 'run')}, and failed the rest.`
      : say`${where} ${tests(result, alreadyRed, MOST_NAMED)} ${tally(atBase)}.${failedIn ? say` It failed alike in ${{ link: 'a run without this change', url: failedIn }}.` : []}`
  }
  const own = atBase
    ? say`${where} ${broken.length > 1 ? say`a test that fails now` : tests(result, broken, 1)} ${tally(atBase)}.`
    : say`Its base, ${commit(base)}, does not run ${tests(result, broken, MOST_NAMED)}.`
  return alreadyRed.length > 0
    ? say`${own} Already failing there, and so not its doing: ${tests(result, alreadyRed, MOST_NAMED)}.`
    : own
}

export function clashLine(result: Result, [first, second]: [string, string]): Line {
  const by = (sha: string): Line =>
    say`${named(result, sha)} by ${{ strong: result.commits[sha]?.author ?? '' }}`
  return say`Two commits clash: ${by(first)}, and ${by(second)}. The test fails with both, and no longer fails when either side is merged only up to the commit before.`
}

/** What was seen, where that is too little to say whose fault it is. */
function withoutBlame(
  result: Result,
  { kind, hasCause }: JudgedChange,
  heading: Line,
  rest: Block[],
): Block[] {
  if (result.status !== 'found' || hasCause) return [{ heading }, ...rest]
  return [
    { heading: say`An older commit breaks ${theTest(result)}, but this ${kind} is not cleared` },
    { paragraph: say`It could not be shown that all that fails here fails without this ${kind} too.` },
    { paragraph: heading },
    ...rest,
  ]
}

/** Puts the answer to "is it me?" above a report, whose own heading becomes its first line. */
export function withBlame(result: Result, [heading, ...rest]: Block[]): Block[] {
  const { blame, change } = result
  if (!change || !heading || !('heading' in heading)) return heading ? [heading, ...rest] : []
  if (!blame) return withoutBlame(result, change, heading.heading, rest)
  const issue = result.status === 'found' ? result.openIssue : undefined
  const reported = issue ? say` It is reported in ${{ link: `#${issue.number}`, url: issue.url }}.` : []
  const fixed = change.fixedIn
    ? say` ${branchOf(change)} has been ${{ link: 'fixed since', url: change.fixedIn }}. Update your branch: a re-run would test the same merge again.`
    : []
  const evidence = [...atTheBase(result, change), ...reported, ...fixed]
  const isSaid =
    blamesTrialMerge(result) ||
    result.status === 'flaky' ||
    (blame === 'outside' && result.outside?.atBad !== undefined) ||
    (result.status === 'not-reproduced' && !result.failsWithCache)
  return [
    { heading: headline(result, change) },
    ...(evidence.length > 0 ? [{ paragraph: evidence }] : []),
    ...(isSaid ? [] : [{ paragraph: heading.heading }]),
    ...rest,
  ]
}
