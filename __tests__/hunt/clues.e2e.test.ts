import { expect, test } from '@jest/globals'
import { history } from '../support/history.js'
import { runAction } from '../support/runner.js'

const repo = history({
  commits: 128,
  bugFrom: 70,
  files: (n) => ({
    'lib/cart.py': `first\n${n < 70 ? 'round' : 'floor'}\n`,
  }),
})
const TRACE = `./check || { echo "  File \\"$PWD/lib/cart.py\\", line 2, in total"; exit 1; }`

test.each([
  ['floor\n--nowhere', './check', 'adds or removes "floor"', 4],
  ['stack-trace', TRACE, 'last changed a line of the stack trace', 4],
])('the clue %j leads to the culprit, and the report says why', async (clues, test, reason, runs) => {
  const run = await runAction(repo.clone(), {
    good: repo.sha(0),
    test,
    clues,
    confirm: 0,
    'revert-check': false,
  })
  expect(run.outputs).toMatchObject({ commit: repo.sha(70), runs: `${runs}` })
  expect(run.summary).toContain(`because it ${reason}`)
  expect(run.summary.includes('points to no commit')).toBe(clues.includes('nowhere'))
})
