import { expect, test } from '@jest/globals'
import { Excerpts } from '../../../src/trial/output/excerpt.js'

function show(excerpts: Excerpts, pieces: string[]) {
  let shown = ''
  const view = excerpts.of({ output: (text) => void (shown += text), end() {} })
  for (const piece of pieces) view.output(piece)
  view.end()
  return shown
}

test('an output that fits is shown whole', () => {
  const pieces = ['one\n', 'x'.repeat(400), '\ntwo\n', 'y'.repeat(400)]
  expect(show(new Excerpts(10_000), pieces)).toBe(pieces.join(''))
})

test('of long ones, whole lines from the start and the end are shown, within one limit for all', () => {
  const excerpts = new Excerpts(100_000)
  const lines = Array.from({ length: 5000 }, (_, n) => `line ${n} ends\n`)
  const runs = Array.from({ length: 30 }, () =>
    show(excerpts, [lines.slice(0, 2500).join(''), ...lines.slice(2500)]),
  )
  for (const shown of runs)
    expect(shown).toMatch(
      /^line 0 ends\n(line \d+ ends\n)*\[firstbad: .*\n(line \d+ ends\n)*line 4999 ends\n$/,
    )
  expect(runs.join('').length).toBeLessThan(100_000)
})
