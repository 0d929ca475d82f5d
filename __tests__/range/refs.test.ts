import { expect, test } from '@jest/globals'
import { parseOptions } from '../../src/options/parse.js'
import type { Options } from '../../src/options/table.js'
import { loadRange, resolveRefs } from '../../src/range/range.js'
import { history } from '../support/history.js'
import { refsIn } from '../support/refs.js'

/** The ends of a search in a depth-1 clone. */
async function endsIn(repo: ReturnType<typeof history>, given: Record<string, string>) {
  const refs = await refsIn(repo.shallowClone())
  const { options } = parseOptions((name) => ({ test: 'true', ...given })[name]) as { options: Options }
  const ends = await resolveRefs(refs, options, undefined)
  refs.reportProblems()
  return { ...ends, range: () => loadRange(refs.history, ends) }
}

const repo = history({ commits: 80, tags: { 'v1.4.0': 14 }, branches: { 'release/1': 13 } })

test.each([
  ['a remote branch', 'origin/release/1', 13],
  ['a short SHA', repo.sha(11).slice(0, 8), 11],
  ['steps from HEAD', 'HEAD~70', 10],
  ['steps from a tag', 'v1.4.0^^', 12],
  ['a commit URL', `https://github.com/octo/widgets/commit/${repo.sha(9)}`, 9],
  ['a date', '2026-01-01 08:30', 8],
])('good is %s', async (_, good, n) => {
  const ends = await endsIn(repo, { good, bad: repo.sha(18) })
  expect([ends.good, (await ends.range()).commits.length]).toEqual([[repo.sha(n)], 18 - n])
})

test('good is a time before now', async () => {
  const time = (n: number) => Math.floor(Date.now() / 1000) - (20 - n) * 86_400 - 60
  const recent = history({ commits: 20, time })
  expect((await endsIn(recent, { good: 'HEAD@{2.weeks.ago}' })).good).toEqual([recent.sha(6)])
})

test.each([
  ['swapped', 'HEAD', 'HEAD~3'],
  ['the same commit', 'HEAD', 'HEAD'],
  ['unrelated', 'island', 'HEAD'],
])('ends that are %s are refused', async (word, good, bad) => {
  const apart = history({ commits: 8, parents: { 2: [] }, tags: { island: 1 } })
  await expect((await endsIn(apart, { good, bad })).range()).rejects.toThrow(word)
})

test('several good commits all clear their ancestors', async () => {
  const merged = history({ commits: 12, parents: { 5: [0], 9: [4, 8] } })
  const ends = await endsIn(merged, { good: `${merged.sha(4)}, ${merged.sha(8)}` })
  expect((await ends.range()).commits.map(({ sha }) => sha)).toEqual(merged.shas.slice(9))
})

test('a long side branch that forks before good is fetched whole', async () => {
  // 11 to 110 fork from 2 and are merged just after good.
  const long = history({ commits: 113, parents: { 11: [2], 111: [10], 112: [111, 110] } })
  expect((await (await endsIn(long, { good: long.sha(10) })).range()).commits).toHaveLength(103)
})
