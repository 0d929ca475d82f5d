import type { Result } from '../hunt/result.js'
import { type Block, clipLines, commit, joined, type Line, say } from './document.js'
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

function evidence({ proof }: Found): Line {
  const parents = proof.parents.map((count) => say`${commit(count.commit)} ${tally(count)}`)
  return say`It ${tally(proof.culprit)}, and its parent ${joined(parents, ' and its parent ')}.`
}

export function foundBlocks(result: Found, mention: boolean): Block[] {
  return [
    { heading: say`First bad commit: ${named(result, result.culprit)}` },
    { paragraph: byline(result, mention) },
    { paragraph: evidence(result) },
    ...(result.diffstat ? [{ preformatted: clipLines(result.diffstat, DIFFSTAT_LINES) }] : []),
  ]
}
