import { expect, test } from '@jest/globals'
import { readFlags } from '../../src/cli/flags.js'
import { SHORT_HELP } from '../../src/cli/help.js'
import { scriptFor } from '../../src/options/shell-words.js'
import { inFlags } from '../../src/report/advice.js'

const read = (line: string) => readFlags(['--shell=bash', ...line.split(' ')])!

test.each([
  ['v1..main -- npm test', { good: 'v1', bad: 'main', test: 'npm test' }],
  ['start v1 v2 -- a', { good: 'v1', bad: 'v2', test: 'a' }],
  ['v1.. -- a', { good: 'v1', test: 'a' }],
  ['-- a --json -h -- $x', { test: "a --json -h -- '$x'" }],
  ['-g v1 -g v2 -b main -t run -q', { good: 'v1\nv2', bad: 'main', test: 'run', quiet: 'true' }],
  [
    '--narrow v1 --first-parent descend --isolate no -- a',
    { good: 'v1', narrow: 'true', 'first-parent': 'descend', isolate: 'no', test: 'a' },
  ],
  ['-q run -- a run', { quiet: 'true', test: 'a run' }],
])('%s', (line, values) => {
  expect(read(line)).toMatchObject({ json: false, problems: [] })
  expect(read(line).values).toEqual({ issue: 'none', shell: 'bash', ...values })
})

test.each([
  ['v1 npm test', 'Put -- before the command'],
  ['-g v1 --test npm test', 'Put quotes around a script'],
  ['v1...main -- a', 'with two dots'],
  ['-t a -- b', 'both --test and a command'],
  ['--term-old=a -- b', '--terms OLD,NEW'],
  ['v1 --', 'No command follows'],
  ['--shell python -- a', 'Give it as --test'],
])('%s is refused', (line, problem) => {
  expect(read(line).problems).toEqual([expect.stringContaining(problem)])
})

test("a command's words stay whole in the shells of Windows", () => {
  expect(scriptFor(['./t', "it's $x"], 'pwsh')).toBe("& './t' 'it''s $x'")
  expect(scriptFor(['t', '"a" & 5%'], 'cmd')).toBe('t """a"" & 5%%"')
})

test('the short help fits a screen, and starts with examples', () => {
  const lines = SHORT_HELP.split('\n')
  expect([lines[0], lines.length <= 24, lines.filter((line) => line.length > 80)]).toEqual([
    'Examples:',
    true,
    [],
  ])
})

test.each([
  ['good: "test: x" is unknown. Use good: auto.', '--good: "test: x" is unknown. Use --good auto.'],
  [
    'Set focus: false, raise build-timeout, or give `keep`.',
    'Set --no-focus, raise --build-timeout, or give --keep.',
  ],
  ['The build of src/max-runs.js is good.', 'The build of src/max-runs.js is good.'],
])('advice is put in flags: %s', (advice, flags) => {
  expect(inFlags(advice)).toBe(flags)
})

test('a flag that lacks its value does not take the dashes for it', () => {
  expect(readFlags(['v1', '--install', '--', 'npm', 'test'])!.problems).toEqual([
    expect.stringMatching(/--install <script>' argument missing/),
  ])
})
