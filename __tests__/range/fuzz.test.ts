import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { parseBisectLog } from '../../src/range/replay.js'
import { damaged, madeOf, seeded } from '../support/fuzz.js'

const SIDES = { good: 'old', bad: 'new', skip: 'skip' } as const
const sha = fc.string({ unit: fc.constantFrom(...'0123456789abcdef'), minLength: 40, maxLength: 40 })
const subject = madeOf(['git bisect bad ', '$ ', '# ', ']', 'Mend ', "'"]).filter(
  (text) => !/[\r\n]/.test(text),
)
const steps = fc.array(fc.tuple(fc.constantFrom('good', 'bad', 'skip'), sha, subject), { minLength: 1 })
const logOf = (all: string[][], prompt = '') =>
  `git bisect start\n${all.map(([term, sha, subject]) => `# ${term}: [${sha}] ${subject}\n${prompt}git bisect ${term} ${sha}\n`).join('')}`

test('a log gives its verdicts, whatever the subjects say and however it was pasted', () => {
  const prompt = fc.constantFrom('', '$ ', 'me@box:~/shop$ ', 'PS C:\\shop> ', '(venv) ~/shop (main) % ')
  const margin = fc.constantFrom('\n', '\r\n', '\r', '  \n> ', '\n\n    ')
  const property = fc.property(steps, prompt, margin, (all, prompt, margin) => {
    const verdicts = all.map(([term, revision]) => ({ revision, side: SIDES[term] }))
    expect(parseBisectLog(logOf(all, prompt).replaceAll('\n', margin))).toEqual(verdicts)
  })
  fc.assert(property, seeded(200))
})

test('a damaged log is refused at a line, or gives no verdict that it did not hold', () => {
  const all = ['bad', 'good', 'skip', 'good', 'bad'].map((term, at) => [
    term,
    String(at).repeat(40),
    'Mend it',
  ])
  const property = fc.property(damaged(logOf(all)), (log) => {
    let verdicts: ReturnType<typeof parseBisectLog>
    try {
      verdicts = parseBisectLog(log)
    } catch (error) {
      return expect((error as Error).message).toMatch(/^has a line that is not from a bisect log, line \d+/)
    }
    for (const { revision, side } of verdicts) expect(side).toBe(SIDES[all[Number(revision[0])][0]])
  })
  fc.assert(property, seeded(300))
})

test('a line may hold more commits than a call may have arguments', () => {
  expect(parseBisectLog(`git bisect skip${' abcd'.repeat(150_000)}`)).toHaveLength(150_000)
})
