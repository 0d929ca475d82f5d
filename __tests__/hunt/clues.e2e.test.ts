import { expect, test } from '@jest/globals'
import { history } from '../support/history.js'
import { runAction } from '../support/runner.js'

const repo = history({
  commits: 1024,
  bugFrom: 700,
  files: (n) => ({
    'lib/cart.py': `first\n${n < 700 ? 'round' : 'floor'}\n`,
    'docs/page': n < 100 ? 'a' : 'b',
  }),
})
const TRACE = `./check || { echo "  File \\"$PWD/lib/cart.py\\", line 2, in total"; exit 1; }`

test.each([
  ['floor', './check', 'adds or removes "floor"', 4],
  ['stack-trace', TRACE, 'last changed a line of the stack trace', 4],
])('the clue %s leads to the culprit, and the report says why', async (clues, test, reason, runs) => {
  const run = await runAction(repo.shallowClone(), {
    good: repo.sha(0),
    test,
    clues,
    confirm: 0,
    'revert-check': false,
  })
  expect(run.outputs).toMatchObject({ commit: repo.sha(700), runs: `${runs}` })
  expect(run.summary).toContain(`because it ${reason}`)
})

test('false and empty clues do not change the answer', async () => {
  const run = await runAction(repo.shallowClone(), {
    good: repo.sha(0),
    test: './check',
    clues: 'docs\n--nowhere',
    confirm: 0,
  })
  expect(run.outputs.commit).toBe(repo.sha(700))
  expect(run.summary).not.toContain('because it')
  expect(run.summary).toContain('points to no commit')
})
