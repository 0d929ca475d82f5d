import { expect, test } from '@jest/globals'
import { compareOutputs } from '../../src/search/output.js'
import { messageBeyond } from '../../src/trial/output/failure-message.js'
import { LinesReader } from '../../src/trial/output/lines.js'

function run(exitCode: number, text: string) {
  const reader = new LinesReader((shown) => shown)
  reader.read(text)
  return { outcome: 'exited', exitCode, lines: reader.finish() }
}

const PASSING = 'Checking a.ts\nDone in 1.2s'
const OLD = "src/b.ts(1,14): error TS2322: Type 'number' is not assignable to type 'string'."
const NEW = "src/b.ts(2,18): error TS2304: Cannot find name 'missing'."

test.each([
  [
    'only times, folders, lines, counts and order differ',
    `${OLD}\nFound 1 error in 3ms\nat /tmp/x1/run.js 3f2a1c9`,
    `Found 2 errors in 1.5s\nat /tmp/y2/run.js 77aa01b\n${OLD.replace('1,14', '9,2')}`,
    'alike',
  ],
  ['one more file is checked', OLD, `Checking c.ts\n${OLD}`, 'alike'],
  ['one of two errors is fixed', `${OLD}\n${NEW}`, OLD, 'alike'],
  ['a file that is red gets another error', OLD, `${OLD}\n${NEW}`, 'new errors'],
  ['it gets the same error again', OLD, `${OLD}\n${OLD.replace('1,14', '5,1')}`, 'new errors'],
  ['a formatter lists one more file', '[warn] a.js', '[warn] a.js\n[warn] b.js', 'new errors'],
  ['one file is fixed and another broken', '[warn] a.js', '[warn] b.js', 'more'],
  ["the base's error is gone", OLD, NEW, 'more'],
  ['a warning is added', 'a.c:1:1: error: no', 'a.c:1:1: error: no\nb.c:2:2: warning: unused', 'more'],
])('where %s', (_, atBase, atBad, expected) => {
  const { hasMore, errors } = compareOutputs([run(1, atBad)], [run(1, atBase)], [run(0, PASSING)])!
  expect(errors ? 'new errors' : hasMore ? 'more' : 'alike').toBe(expected)
})

test('a line that differs from run to run is noise, and too much output is not compared', () => {
  const noisy = (word: string) => run(1, `seed ${word}\n${OLD}`)
  expect(compareOutputs([noisy('one'), noisy('two')], [noisy('three')], [])!.hasMore).toBe(false)
  expect(compareOutputs([run(1, 'line\n'.repeat(6000))], [noisy('one')], [])).toBeUndefined()
})

test.each([
  [
    'a passing test that speaks of an error',
    '✔ reports an error (3ms)',
    '✔ reports an error (4ms)\n✔ a new test\nERROR: 91% is too little',
    'ERROR: 91% is too little',
  ],
  [
    "a package manager's last words",
    'Looking...',
    'Looking...\n[warn] till.js\n ELIFECYCLE  Command failed with exit code 1.',
    '[warn] till.js',
  ],
  [
    'the file that heads an error',
    'index.js',
    'index.js\n/shop/till.js\n  4:1  error  no-console',
    '/shop/till.js\n  4:1  error  no-console',
  ],
  [
    "a linter's warnings before it",
    '',
    'a.ts\n  2:5  warning  unused\n✖ 1 problem (0 errors, 1 warning)\n[warn] b.ts',
    '[warn] b.ts',
  ],
  [
    'a manual after it',
    '',
    'npm error Not in sync\nnpm error Usage:\nnpm error npm ci',
    'npm error Not in sync',
  ],
  [
    "other tasks' lines",
    '',
    '. lint$ eslint\n. unit$ c8\n. lint: Slow\n. unit: ReferenceError: no\n. unit: Failed',
    'ReferenceError: no',
  ],
  ['nothing but a number', 'Size: 12 kB', 'Size: 19 kB', undefined],
])('the quote of a failure, with %s', (_, passing, failing, expected) =>
  expect(messageBeyond(failing, [passing])).toBe(expected),
)
