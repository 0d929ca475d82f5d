import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { runAction } from '../support/runner.js'
import { changing, mocha, TEST_FILE, testFile, testOf, values } from '../support/shop.js'

const FEATURES = ['tax', 'total', 'stock']
const act = fc.record({
  feature: fc.constantFrom(...FEATURES),
  what: fc.constantFrom('break or mend', 'break or mend', 'add or remove', 'rename'),
})

/** One act for each commit. Also gives the commits that broke what fails at the last. */
function play(acts: { feature: string; what: string }[]) {
  const brokenBy = new Map<string, number>()
  const names = new Map([['tax', 'tax 0']])
  const suite = () => ({
    [TEST_FILE]: testFile(
      ...FEATURES.filter((each) => names.has(each)).map((each) => testOf(each, names.get(each))),
    ),
  })
  const changes = [{ ...values({ tax: 42, total: 42, stock: 42 }), ...suite() }]
  for (const { feature, what } of acts) {
    const n = changes.length
    if (what === 'break or mend') {
      if (!brokenBy.delete(feature)) brokenBy.set(feature, n)
      changes.push(values({ [feature]: brokenBy.has(feature) ? -n : 42 }))
    } else {
      if (what === 'rename' || !names.delete(feature)) names.set(feature, `${feature} ${n}`)
      changes.push(suite())
    }
  }
  return { changes, guilty: [...brokenBy].filter(([feature]) => names.has(feature)).map(([, n]) => n) }
}

test(
  'in a suite whose tests come, go, break and are mended, no innocent commit is named',
  async () => {
    let found = 0
    const numRuns = Number(process.env.SUITES ?? 4)
    const stories = fc
      .array(act, { minLength: 6, maxLength: 14 })
      .filter((acts) => play(acts).guilty.length > 0)
    const flags = fc.subarray(['--bail', '--reporter dot'])
    await fc.assert(
      fc.asyncProperty(stories, flags, async (acts, chosen) => {
        const { changes, guilty } = play(acts)
        const repo = changing({ ...changes }, acts.length)
        const inputs = { good: repo.sha(0), test: `${mocha} ${chosen.join(' ')}`, confirm: 0 }
        const { outputs } = await runAction(repo.clone(), inputs)
        expect(['found', 'ambiguous']).toContain(outputs.status)
        const named = JSON.parse(outputs.causes).map((sha: string) => repo.shas.indexOf(sha))
        expect(guilty).toEqual(expect.arrayContaining(named))
        found += Number(named.length > 0)
      }),
      { numRuns, seed: 1, endOnFailure: true },
    )
    expect(found).toBeGreaterThan(numRuns / 2)
  },
  60_000 * Number(process.env.SUITES ?? 4),
)
