import { expect, test } from '@jest/globals'
import { languageOf, usualCommands } from '../../src/packages/install-commands.js'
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

test.each([
  ['package-lock.json web/yarn.lock web/.yarnrc.yml', 'web/', 'yarn install --immutable'],
  ['pnpm-lock.yaml web/package-lock.json web/package.json', 'web/', 'npm ci'],
  ['yarn.lock .yarnrc.yml web/.yarnrc.yml web/package.json', '', 'yarn install --immutable'],
  ['uv.lock web/poetry.lock web/pyproject.toml', 'web/', 'poetry install'],
  ['uv.lock web/pyproject.toml', '', 'uv sync --frozen'],
  ['Cargo.lock web/Cargo.toml', '', 'cargo fetch --locked'],
  ['pyproject.toml web/setup.py', 'web/', 'python3 -m pip install --editable .'],
  ['pom.xml web/gradlew', 'web/', './gradlew dependencies'],
])('auto takes the nearest lockfile of %s', (paths, folder, command) => {
  expect(usualCommands(new Set(paths.split(' ')), 'web/')).toEqual([{ folder, command }])
})

test("auto takes one command a language, and a workspace's lockfile before a package's manifest", () => {
  expect(usualCommands(new Set(['pnpm-lock.yaml', 'web/package.json', 'web/go.mod']), 'web/')).toEqual([
    { folder: '', command: 'pnpm install --frozen-lockfile' },
    { folder: 'web/', command: 'go mod download' },
  ])
})
