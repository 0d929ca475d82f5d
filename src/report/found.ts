import type { Result } from '../result/result.js'
import type { JobProof, Proof, Shown } from '../search/proof/proof.js'
import { backgroundLines } from './background.js'
import { blamesTrialMerge, clashLine } from './blame.js'
import { hunkBlocks } from './causes.js'
import { type Block, clipLines, code, commit, joined, type Line, say, setting } from './document.js'
import { statisticalEvidence } from './estimate.js'
import { responsiblePackageBlocks, lockfileBlocks } from './packages.js'
import { named, tally, titled } from './phrases.js'
import { short } from './words.js'

type Found = Extract<Result, { status: 'found' }>

type Evidenced = Pick<Found, 'proof' | 'estimate' | 'bad' | 'unit'>

const DIFFSTAT_LINES = 22

function byline(result: Found, mention: boolean): Line {
  const { author = '', date = '' } = result.commits[result.culprit] ?? {}
  const { login, pullRequest } = result
  const who = mention && login ? say`${{ strong: author }} (${{ mention: login }})` : [{ strong: author }]
  const where = pullRequest ? say`, in ${{ link: `#${pullRequest.number}`, url: pullRequest.url }}` : []
  return say`By ${who} on ${date.slice(0, 10)}${where}.`
}

const MOST_LISTED = 5

function files(paths: string[]): Line {
  const more = paths.length > MOST_LISTED ? say` and ${paths.length - MOST_LISTED} more` : []
  return say`${joined(paths.slice(0, MOST_LISTED).map(code), ', ')}${more}`
}

const CURES: Record<NonNullable<Proof['cure']>, string> = {
  command: 'makes the test pass',
  'hunted-tests': 'makes the target test pass, though the run still fails',
  'gets-further': 'gets the run past that failure, though it fails further on',
  'takes-test-away': 'takes the failing test away',
}

function revertOutcome(result: Evidenced): Line {
  const { proof } = result
  const [at, cure] = [commit(result.bad), CURES[proof.cure ?? 'command']]
  switch (proof.revert) {
    case undefined:
      return []
    case 'fixes':
      return proof.leftOut
        ? say`Reverting it at ${at} conflicts in ${files(proof.leftOut)}. Reverting the rest ${cure}.`
        : say`Reverting it at ${at} ${cure}.`
    case 'still-fails':
      return proof.ignoresFiles
        ? say`No revert can cure that: it fails even with the files of its parent, so the test reads the commit itself, such as its message.`
        : say`Reverting it at ${at} does not cure the failure.`
    case 'conflicts':
      return say`Reverting it at ${at} conflicts${proof.leftOut ? say` in ${files(proof.leftOut)}` : []}.`
    case 'untestable':
      return say`With it reverted, ${at} cannot be tested.`
  }
}

/** What a commit's runs show, to follow its name. */
function shown(count: Shown): string {
  const runs = count.passed === 1 ? 'its one run' : `${count.passed} of ${count.passed + count.failed} runs`
  switch (count.shows) {
    case 'verdict':
      return tally(count)
    case 'test-passes':
      return `had the target test pass in ${runs}, though the command fails there`
    case 'gets-further':
      return `got past that failure in ${runs}, though the command fails there too`
    case 'runs-as-many':
      return `ran as many tests and did not fail this one, in ${runs}`
    case 'no-failure-named':
      return `fails only in other tests, and its runner does not say whether this one ran`
    case 'lacks-test':
      return 'does not run the test'
  }
}

const MISSING = { 'no-step': 'had no such step', 'no-leg': 'had no such leg', 'no-job': 'was not there' }

function jobEvidence({ culprit }: Proof, { at, before }: JobProof): Line {
  const then =
    before.is === 'passes'
      ? say`With the job as it was before, it ${tally({ passed: before.runs, failed: 0 })}.`
      : before.is === 'passed-in-ci'
        ? say`With its own job, it ${{ link: 'passed in CI', url: before.url }}. That job cannot be repeated here.`
        : say`Before, the job ${MISSING[before.is]}.`
  return say`This commit changes the job. With today's job, ${commit(at)} ${tally(culprit)}. ${then}`
}

/** Why the culprit is responsible. Every word of it comes from the proof. */
export function evidence(result: Evidenced): Line {
  const { proof, estimate } = result
  if (proof.job) return jobEvidence(proof, proof.job)
  const { onlyHunted, testsOf = [], without = [] } = proof.under
  const all = (shas: string[]): Line => joined(shas.map(commit), ' and ')
  const conditions = [
    ...(testsOf.length > 0 ? [say`the tests of ${all(testsOf)} backported`] : []),
    ...(without.length > 0
      ? [say`${without.length > MOST_LISTED ? `${without.length} earlier commits` : all(without)} reverted`]
      : []),
    ...(onlyHunted ? [say`only the target tests running`] : []),
  ]
  const lead =
    conditions.length > 0 ? say`With ${joined(conditions, ' and ')}, this commit` : say`This commit`
  const parents = proof.parents.map((count) => say`${commit(count.commit)} ${shown(count)}`)
  const revert = revertOutcome(result)
  if (estimate) return say`${statisticalEvidence(estimate, result.unit)} ${revert}`
  return say`${lead} ${shown(proof.culprit)}, and its parent ${joined(parents, ' and its parent ')}. ${revert}`
}

function remarks(result: Found): Line[] {
  const { proof, mergedBy, revertedBy, find } = result
  const lines = backgroundLines(result)
  if (proof.parents.length > 1 && find === 'regression') {
    if (!result.clash)
      lines.push(
        say`It is a merge, and neither side fails alone: the two sides conflict in meaning, or the merge itself changed something.`,
      )
  } else if (result.bringsProject) {
    lines.push(
      say`It brings in the commits of another project, as a subtree pull does. Those have another layout, so they were not tested.`,
    )
  } else if (result.hidesBranch) {
    lines.push(say`It is a merge. ${setting('first-parent: descend')} would go on inside it.`)
  }
  if (result.suspected?.length) lines.push(say`It was tried early, because it ${result.suspected[0]!}.`)
  if (mergedBy) lines.push(say`It reached the mainline in ${named(result, mergedBy)}.`)
  if (revertedBy && !result.laterCauses) {
    lines.push(
      say`The range holds a revert of it, ${named(result, revertedBy)}, so there may be a second cause. Search again from that commit.`,
    )
  }
  if (proof.patchedOnlyHere)
    lines.push(say`A patch applied to it but not to its parent. Check that the patch is not the cause.`)
  return lines
}

/** Only a revert that was seen to cure is advised. */
function howToRevert(result: Found): Line[] {
  const { culprit, commits, proof, laterCauses = [], revertOfAll, revertPullRequest, change, bad } = result
  if (change?.isTrial && [culprit, ...laterCauses].includes(bad)) return []
  if (proof.revert !== 'fixes' && revertOfAll !== 'fixes') return []
  const shas = [culprit, ...laterCauses].reverse()
  const hasMerge = shas.some((sha) => (commits[sha]?.parents.length ?? 0) > 1)
  const command = code(
    `git revert ${hasMerge ? '-m 1 ' : ''}${shas.map((sha) => sha.slice(0, 12)).join(' ')}`,
  )
  const draft = revertPullRequest
    ? say`, or merge ${{ link: 'the draft pull request', url: revertPullRequest }}`
    : []
  if (proof.leftOut)
    return [say`To undo it, revert it and keep today's version of the lines that conflict${draft}.`]
  return [say`To undo ${laterCauses.length > 0 ? 'them' : 'it'}: ${command}${draft}`]
}

export function foundBlocks(result: Found, mention: boolean, failure: Block[]): Block[] {
  const diffstat = result.otherDiffstat ?? result.diffstat
  const inside = result.submoduleCulprit

  return [
    { heading: say`First ${result.terms.new} commit: ${titled(result, result.culprit)}` },
    ...(blamesTrialMerge(result) ? [] : [{ paragraph: byline(result, mention) }]),
    ...(result.clash ? [{ paragraph: clashLine(result, result.clash) }] : []),
    ...failure,
    { paragraph: evidence(result) },
    ...(inside
      ? [
          {
            paragraph: say`In the submodule ${code(inside.path)}, the first ${result.terms.new} commit is ${code(short(inside.commit))} ${inside.subject}. The test was run with the submodule at that commit and at its parent.`,
          },
        ]
      : []),
    ...responsiblePackageBlocks(result),
    ...[...howToRevert(result), ...remarks(result)].map((paragraph) => ({ paragraph })),
    ...(result.hunks?.pieces.length ? hunkBlocks(result.hunks, result.culprit) : []),
    ...lockfileBlocks(result.lockfiles),
    ...(diffstat ? [{ preformatted: clipLines(diffstat, DIFFSTAT_LINES), isDetail: true as const }] : []),
    ...result.submodules.flatMap(({ path, from, to, subjects }): Block[] => [
      { paragraph: say`It moves the submodule ${code(path)} by ${code(`${short(from)}..${short(to)}`)}.` },
      ...(subjects.length > 0 && path !== inside?.path ? [{ preformatted: subjects.join('\n') }] : []),
    ]),
  ]
}
