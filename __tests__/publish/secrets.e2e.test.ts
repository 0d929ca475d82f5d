import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { doubtfulValues } from '../../src/github/doubtful-values.js'
import { Masks } from '../../src/trial/output/masks.js'
import { history, temporaryFolder } from '../support/history.js'
import { gitHub } from '../support/loopback.js'
import { runAction } from '../support/runner.js'

const repo = history({ commits: 2, bugFrom: 2, message: () => `${'a'.repeat(60)}!` })
const quick = { good: repo.sha(1), confirm: 0, 'revert-check': false }

test('a masked value is hidden however the output is cut into pieces', () => {
  const output = 'a ::add-mask::otter\n::add-mask::otterwalrus\r\nkey otterwalrus, otter and otte'
  fc.assert(
    fc.property(fc.uniqueArray(fc.nat(output.length)), (cuts) => {
      const stream = new Masks().stream()
      const ends = [...cuts.sort((a, b) => a - b), output.length]
      const shown = ends.map((end, index) => stream.write(output.slice(ends[index - 1] ?? 0, end))).join('')
      expect(shown + stream.end()).toBe('a ::add-mask::***\n::add-mask::***\r\nkey ***, *** and otte')
    }),
    { seed: 1, numRuns: 500 },
  )
})

test('with too many masked values to look for, no output is shown', () => {
  const requests = Array.from({ length: 1002 }, (_, n) => `::add-mask::key-${n}-end\n`).join('')
  const masks = new Masks()
  masks.hide(requests)
  expect(masks.hide('key-1001-end\nand more\n')).toBe('***\n***\n')
})

test('any value may be a secret, unless it is short, a path, an everyday word or public', () => {
  const harmless = {
    A: 'on',
    B: 'production',
    C: process.cwd(),
    D: '20.11.10',
    GITHUB_REF: 'refs/heads/main',
  }
  expect(doubtfulValues({ ...harmless, DB: 'open sesame', X: 'hunter2' })).toEqual(['open sesame', 'hunter2'])
})

test("a value of the environment in a test's name reaches neither GitHub nor the journal", async () => {
  const [github, journal] = [await gitHub(), join(temporaryFolder(), 'journal')]
  const test = `node -e "require('node:test')('connect [' + process.env.DB + ']', () => require('assert')(!fs.existsSync('bug')))"`
  const inputs = { ...quick, test, journal, issue: 'new', token: github.token, 'comment-output': true }
  const env = { ...github.env, DB: 'pw-93ab41c7', LAST: repo.sha(2) }
  await runAction(repo.clone(), inputs, { env })
  expect(github.issues[0].body).toContain('connect [***]')
  expect(github.issues[0].body).toContain(`git bisect start '${repo.sha(2)}'`)
  expect(JSON.stringify(github.issues) + readFileSync(journal, 'utf8')).not.toContain(env.DB)
})

test.each([
  ['fail-pattern', '^(a+)+$'],
  ['skip', 'message:^(a+)+$'],
])('a %s that backtracks ends in an error that names it', async (input, pattern) => {
  const run = await runAction(repo.clone(), { ...quick, test: 'git log -1 --format=%s', [input]: pattern })
  expect(run.errors).toContain(`${input}: "^(a+)+$" took more than`)
})
