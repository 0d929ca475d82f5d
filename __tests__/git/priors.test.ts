import { expect, test } from '@jest/globals'
import { followPriors, usedBy } from '../../src/git/priors.js'
import { openRepository } from '../../src/git/repository.js'
import { history } from '../support/history.js'

test.each([
  ['test/cart.test.js', "const tax = require('../lib/tax')", 'lib/tax.js', 'lib/stock.js'],
  ['test/cart.test.js', "import { a } from '../lib/index.js'", 'src/cart.ts', 'src/carts.ts'],
  ['tests/test_cart.py', 'from shop.tax import rate', 'src/shop/tax.py', 'src/other/tax.py'],
  ['tests/test_cart.py', 'import shop', 'shop/__init__.py', 'shop/stock.py'],
])('%s with %s uses %s, and not %s', (file, source, used, unused) =>
  expect([used, unused].map(usedBy(file, source))).toEqual([true, false]),
)

test('commits weigh more that change code, what the test imports, or a file of the stack', async () => {
  const last = (n: number, changes: number[]) => `${changes.findLast((each) => each <= n)}\n`
  const files = (n: number) => ({
    number: false as const,
    'README.md': `${n}`,
    'test/a.test.js': "require('../lib/tax.js')",
    'lib/tax.js': last(n, [0, 3]),
    'lib/round.js': last(n, [0, 6]),
  })
  const repo = history({ commits: 8, files })
  const repository = await openRepository(repo.clone(), false, async () => {})
  const failure = { files: ['test/a.test.js'], output: '    at round (/work/lib/round.js:1:1)' }
  const clues = await followPriors(
    repository,
    ['HEAD', `^${repo.sha(0)}`],
    'HEAD',
    failure,
    new AbortController().signal,
  )
  expect(clues.map(({ commits }) => commits.map((sha) => repo.shas.indexOf(sha)))).toEqual([
    [3],
    [6],
    [6],
    [6, 3],
  ])
})
