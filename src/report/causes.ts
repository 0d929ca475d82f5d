import type { Hunks, Result, TestCulprit } from '../result/result.js'
import { type Block, clipLines, code, commit, joined, type Line, say } from './document.js'
import { titled } from './phrases.js'
import { plural } from './words.js'

const MOST_HUNKS = 10
const MOST_TESTS = 20

export function hunkBlocks({ pieces, of, isMinimal }: Hunks, culprit: string): Block[] {
  const lead = isMinimal
    ? say`${pieces.length} of its ${plural(of, 'change')} ${pieces.length === 1 ? 'is' : 'are'} enough, applied to its parent:`
    : say`Narrowing stopped early. The smallest failing set so far has ${pieces.length} of its ${plural(of, 'change')}:`
  const shown = pieces.slice(0, MOST_HUNKS).flatMap(({ path, lines, text }): Block[] => [
    { paragraph: [{ file: path, at: culprit, lines }] },
    {
      preformatted: clipLines(
        text
          .replace(/^index .*\n/m, '')
          .replace(/^GIT binary patch\n[^]*/m, 'A binary file')
          .trimEnd(),
        40,
      ),
      language: 'diff',
    },
  ])
  const more =
    pieces.length > MOST_HUNKS ? [{ paragraph: say`The output ${code('hunks')} has the rest.` }] : []
  return [{ paragraph: lead }, ...shown, ...more]
}

const WITHOUT_CULPRIT: Record<Exclude<TestCulprit['status'], 'found'>, string> = {
  ambiguous: 'Hidden by untestable commits',
  incomplete: 'Not finished',
  flaky: 'Flaky',
  'good-fails': 'Already failed at good',
  'not-reproduced': 'Not reproduced',
  error: 'Could not be searched',
}

/** The failing tests by culprit, and apart from them those that have none. */
export function testBlocks(result: Result): Block[] {
  const groups = new Map<string, TestCulprit[]>()
  for (const each of result.culprits ?? []) {
    const key = each.commit ?? each.status
    if (groups.has(key)) groups.get(key)!.push(each)
    else groups.set(key, [each])
  }
  const list = [...groups.values()].map((tests): Line => {
    const { status, commit: culprit } = tests[0]!
    const isAtBase = status === 'good-fails' && result.good.join() === result.change?.base
    const title =
      status === 'found'
        ? titled(result, culprit!)
        : [{ strong: isAtBase ? 'Already failed at the base' : WITHOUT_CULPRIT[status] }]
    const more = tests.length > MOST_TESTS ? say`, and ${tests.length - MOST_TESTS} more` : []
    return say`${title}: ${joined(
      tests.slice(0, MOST_TESTS).map(({ test }) => ({ test })),
      ', ',
    )}${more}`
  })
  // One group has been named above.
  return list.length > 1
    ? [{ paragraph: say`Each test that fails at ${commit(result.bad)}, by its cause:` }, { list }]
    : []
}
