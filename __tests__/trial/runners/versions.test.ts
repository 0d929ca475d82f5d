// The small samples are of the projects in support/runner-projects.ts: whole and red, then focused and mended.
import { readdirSync } from 'node:fs'
import { readSample } from '../../support/samples.js'

const samples = readdirSync(new URL('../../fixtures/runners', import.meta.url), {
  recursive: true,
  encoding: 'utf8',
}).flatMap((path) => /^(.*)-small-red\.txt$/.exec(path)?.[1] ?? [])

test.each(samples)('%s names the one failure, and shows when it is mended', (sample) => {
  const { failed } = readSample(`${sample}-small-red`)
  expect(failed).toHaveLength(1)
  const namesPasses = !/^(maven|phpunit)/.test(sample)
  expect(readSample(`${sample}-small-pass`, { exitedZero: true }).outcome(failed[0])).toBe(
    namesPasses ? 'passed' : 'unnamed',
  )
})

test('Surefire 3.5.3 and 3.5.6 give a test of a nested class one name', () => {
  for (const version of ['3.5.3', '3.5.6'])
    expect(readSample(`maven/v${version}-small-red`).names).toEqual(['CartTest$WithCoupon › total'])
})

test.each([
  ['node-spec/namesakes', 'test/tax.test.js', 'test/total.test.js'],
  ['tap-protocol/node-namesakes', 'test/tax.test.js', 'test/total.test.js'],
  ['cargo/new-layout', 'tax (tests/tax.rs)', 'shop (src/lib.rs)'],
  ['nextest/red', 'shop::tax', 'shop'],
])('in %s, `works` fails in %s and passes in %s', (sample, red, green) => {
  const { outcome } = readSample(sample, { files: [red, green] })
  expect([red, green].map((file) => outcome({ name: 'works', file }))).toEqual(['failed', 'passed'])
})

test.each(['message', 'message-verbose'])('CTest, in %s, gives what the test printed', (form) => {
  expect(readSample(`ctest/${form}`).said.get('total')?.trim()).toBe('total is 41, expected 42')
})
