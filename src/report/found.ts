import type { Result } from '../hunt/result.js'
import { short } from '../search/describe.js'
import type { RevertOutcome } from '../search/finding.js'
import { type Block, clipLines, code, commit, type Inline, joined, type Line, say } from './document.js'
import { hunkBlocks } from './causes.js'
import { statisticalEvidence } from './estimate.js'
import { named, tally } from './phrases.js'

type Found = Extract<Result, { status: 'found' }>

const DIFFSTAT_LINES = 22

function byline(result: Found, mention: boolean): Line {
  const { author = '', date = '' } = result.commits[result.culprit] ?? {}
  const { login, pullRequest } = result
  const who = mention && login ? say`${{ strong: author }} (${{ mention: login }})` : [{ strong: author }]
  const where = pullRequest ? say`, in ${{ link: `#${pullRequest.number}`, url: pullRequest.url }}` : []
  return say`By ${who} on ${date.slice(0, 10)}${where}.`
}

const REVERT_OUTCOMES: Record<RevertOutcome, (at: Inline) => Line> = {
  fixes: (at) => say`Reverting it at ${at} makes the test pass.`,
  'still-fails': (at) =>
    say`Reverting it at ${at} does not cure the failure, so there may be a second cause.`,
  conflicts: (at) => say`Reverting it at ${at} conflicts, so that was not tested.`,
  untestable: (at) => say`With it reverted, ${at} cannot be tested.`,
}

function evidence({ proof, bad, estimate }: Found): Line {
  const parents = proof.parents.map((count) => say`${commit(count.commit)} ${tally(count)}`)
  const revert = proof.revert ? REVERT_OUTCOMES[proof.revert](commit(bad)) : []
  if (estimate) return say`${statisticalEvidence(estimate)} ${revert}`
  return say`It ${tally(proof.culprit)}, and its parent ${joined(parents, ' and its parent ')}. ${revert}`
}

function remarks(result: Found): Line[] {
  const { proof, mergedBy, revertedBy, find } = result
  const lines: Line[] = []
  if (proof.parents.length > 1 && find === 'regression') {
    lines.push(
      say`It is a merge whose parents each pass: the two sides conflict in meaning, or the merge itself changed something.`,
    )
  } else if (proof.parents.length < (result.commits[result.culprit]?.parents.length ?? 0)) {
    lines.push(say`It is a merge. ${code('first-parent: descend')} would go on inside it.`)
  }
  if (result.suspected?.length)
    lines.push(say`It was tried early, because it ${result.suspected.join(' and ')}.`)
  if (mergedBy) lines.push(say`It reached the mainline in ${named(result, mergedBy)}.`)
  if (revertedBy) {
    lines.push(
      say`The range holds a revert of it, ${named(result, revertedBy)}, so there may be a second cause. Search again from that commit.`,
    )
  }
  if (proof.patchedOnlyHere)
    lines.push(say`A patch applied to it but not to its parent. Check that the patch is not the cause.`)
  return lines
}

function howToRevert({ culprit, commits, revertPullRequest }: Found): Line {
  const command = code(
    `git revert ${(commits[culprit]?.parents.length ?? 0) > 1 ? '-m 1 ' : ''}${culprit.slice(0, 12)}`,
  )
  const draft = revertPullRequest
    ? say`, or merge ${{ link: 'the draft pull request', url: revertPullRequest }}`
    : []
  return say`To undo it: ${command}${draft}`
}

export function foundBlocks(result: Found, mention: boolean): Block[] {
  return [
    { heading: say`First ${result.terms.new} commit: ${named(result, result.culprit)}` },
    { paragraph: byline(result, mention) },
    { paragraph: evidence(result) },
    ...(result.find === 'regression' ? [{ paragraph: howToRevert(result) }] : []),
    ...remarks(result).map((paragraph) => ({ paragraph })),
    ...(result.hunks ? hunkBlocks(result.hunks, result.culprit) : []),
    ...(result.diffstat ? [{ preformatted: clipLines(result.diffstat, DIFFSTAT_LINES) }] : []),
    ...result.submodules.flatMap(({ path, from, to, subjects }): Block[] => [
      { paragraph: say`It moves the submodule ${code(path)} by ${code(`${short(from)}..${short(to)}`)}.` },
      ...(subjects.length > 0 ? [{ preformatted: subjects.join('\n') }] : []),
    ]),
  ]
}
