import { expect, test } from '@jest/globals'
import { languageOf, usualCommands } from '../../src/dependencies/install-commands.js'
import { equallyGood } from '../../src/search/installs.js'
import { plan } from '../../src/search/plan.js'
import { line, questionOf } from '../support/simulation.js'

test.each([
  [8, [4]],
  [6, [2, 3, 4]],
])('of %i candidates, those that halve in as few steps are %j', (commits, nodes) => {
  expect(equallyGood(plan(questionOf(line(commits)), []))).toEqual(nodes)
})

test.each([
  ['apps/web/yarn.lock', 'javascript'],
  ['requirements/dev.txt', 'python'],
  ['lib/build.gradle.kts', 'java'],
  ['src/package.js', undefined],
])('%s decides the dependencies of %s', (path, language) => {
  expect(languageOf(path)).toBe(language)
})

test("auto takes one command a language, and a workspace's lockfile before a package's manifest", () => {
  expect(usualCommands(new Set(['pnpm-lock.yaml', 'web/package.json', 'web/go.mod']), 'web/')).toEqual([
    { folder: '', command: 'pnpm install --frozen-lockfile' },
    { folder: 'web/', command: 'go mod download' },
  ])
})
