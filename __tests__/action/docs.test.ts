import { expect, test } from '@jest/globals'
import { execFileSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join, posix } from 'node:path'
import { parse } from 'yaml'
import { readFlags } from '../../src/cli/flags.js'
import { SHORT_HELP } from '../../src/cli/help.js'
import { readComment } from '../../src/options/comment.js'
import { parseOptions } from '../../src/options/parse.js'
import { examplesIn, PAGES, textOf } from '../support/docs.js'
import { posixTest } from '../support/platform.js'
import { projectRoot } from '../support/runner.js'

// workflows.test.ts gives the YAML to GitHub's parser. These tests give the examples to our own.

const examples = (language: string) =>
  PAGES.flatMap((page) => examplesIn(page, language).map((text) => [page, text]))

function problemsOf(values: Record<string, unknown>) {
  const parsed = parseOptions((name) => values[name]?.toString())
  return 'problems' in parsed ? parsed.problems : []
}

test.each(examples('yaml'))('the inputs of an example in %s are accepted', (_, text) => {
  const document = parse(text)
  const steps = document.jobs
    ? Object.values<{ steps: object[] }>(document.jobs).flatMap(({ steps }) => steps)
    : [document].flat()
  const ours = steps.filter(
    ({ uses = 'firstbad', run, permissions }) => uses.includes('firstbad') && !run && !permissions,
  )
  expect(
    ours.flatMap((step) =>
      problemsOf({ ...(step.if === 'failure()' && { test: 'the failed step' }), ...step.with }),
    ),
  ).toEqual([])
})

const { scripts } = JSON.parse(textOf('package.json'))
const inHelp = [...SHORT_HELP.matchAll(/^ {2}(firstbad .*?) {2}/gm)].map(([, line]) => ['-h', line])

posixTest.each([...examples('sh'), ...inHelp])('the commands of an example in %s are accepted', (_, text) => {
  execFileSync('bash', ['-n'], { input: text })
  for (const [line] of text.matchAll(/^firstbad .*/gm)) {
    const words = execFileSync('bash', ['-c', `firstbad() { printf '%s\\n' "$@"; }; ${line}`], {
      encoding: 'utf8',
    })
    const { values, problems, showSteps } = readFlags(words.trimEnd().split('\n'))!
    expect([...problems, ...(showSteps ? [] : problemsOf(values))]).toEqual([])
  }
  expect([...text.matchAll(/^npm run (\S+)/gm)].filter(([, name]) => !scripts[name])).toEqual([])
})

test.each(examples('text').filter(([, text]) => text.startsWith('/bisect')))(
  'a comment in %s is accepted',
  (_, text) => {
    const { values, problems } = readComment(text, '/bisect')
    expect([...problems, ...problemsOf({ test: 'make', ...values })]).toEqual([])
  },
)

const anchorsOf = (page: string) =>
  [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(
    ([, path, anchor]) => {
      const target = path ? posix.join(page, '..', path) : page
      return !existsSync(join(projectRoot, target)) || (anchor && !anchorsOf(target).includes(anchor))
    },
  )
  expect(broken.map(([link]) => link)).toEqual([])
})
