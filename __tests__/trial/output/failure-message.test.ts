import { expect, test } from '@jest/globals'
import { readFileSync } from 'node:fs'
import { messageInLog, messageOf } from '../../../src/trial/output/failure-message.js'
import { TestReader } from '../../../src/trial/output/test-reader.js'
import { sampleText } from '../../support/samples.js'

test.each([
  [
    'node-spec/red',
    'AssertionError [ERR_ASSERTION]: Expected values to be strictly equal:\n4 !== 3\nactual: 4,\nexpected: 3,',
  ],
  ['pytest/rerun', 'assert 3 == 2'],
  ['maven/red-quiet', 'java.lang.AssertionError: expected:<4> but was:<3>'],
  [
    'vitest/red',
    'AssertionError: expected 4 to be 3 // Object.is equality\n- Expected\n+ Received\n- 3\n+ 4',
  ],
])('the message in %s has no stack and no source', (sample, message) => {
  const reader = new TestReader({ command: '', tidy: (name) => name })
  reader.read(sampleText(sample))
  const [{ name }] = reader.finish(false)!.failed
  expect(messageOf(reader.said.get(name)!)).toBe(message)
})

test.each([
  ['make-bug', "t: t.c:3: main: Assertion `add(1,2)==3' failed."],
  ['cargo-load', 'error[E0425]: cannot find value `c` in this scope\n --> src/lib.rs:1:32'],
])('the failure in %s is found before what passed later', (sample, message) => {
  const log = readFileSync(new URL(`../../fixtures/failures/${sample}.txt`, import.meta.url), 'utf8')
  expect(messageInLog(log + 'passed\n'.repeat(99))).toBe(message)
})

test('a pattern of the user comes first, and the end of the log last', () => {
  expect(messageInLog('TypeError: noise\ntotal is off\ndone', (line) => line.includes('off'))).toBe(
    'total is off',
  )
  expect(messageInLog('0 errors\na\nb\nc\nd\ne')).toBe('a\nb\nc\nd\ne')
})

test('a long line is cut between words, since half a secret would not be hidden', () => {
  expect(messageOf(`key ${'s3cret'.repeat(50)}`)).toBe('key …')
})

test.each([
  ['a test file', '_____ ERROR collecting tests/test_a.py _____'],
  ['conftest.py', "ImportError while loading conftest '/work/tests/conftest.py'."],
])('a warning that pytest takes for an error in %s is quoted, and not its banner', (_, banner) => {
  const log = [
    '===== ERRORS =====',
    banner,
    'shop.py:2: in <module>',
    '    warnings.warn("old_api is deprecated", DeprecationWarning)',
    'E   DeprecationWarning: old_api is deprecated',
    'E   Use new_api.',
    '===== short test summary info =====',
  ]
  expect(messageInLog(log.join('\n'))).toBe('DeprecationWarning: old_api is deprecated\nUse new_api.')
})
