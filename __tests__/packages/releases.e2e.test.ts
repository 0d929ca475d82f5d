import { describe, expect, test } from '@jest/globals'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { history, type Shape, START, write } from '../support/history.js'
import { closedAfterTest, gitHub } from '../support/loopback.js'
import { dateOf, type Published, releases, startRegistry } from '../support/registry.js'
import { type Inputs, quick, runAction, tally } from '../support/runner.js'

const registryOf = async (published: Published) => closedAfterTest(await startRegistry(published))

/** A commit a day, of a project that takes any version of `names`. */
const project = (names: string[], shape: Shape) =>
  history({
    time: (n) => START + n * 86_400,
    ...shape,
    files: () => ({
      '.gitignore': 'node_modules\n',
      'package.json': JSON.stringify({
        dependencies: Object.fromEntries(names.map((name) => [name, '^1.0.0'])),
      }),
    }),
  })

const withNpm = {
  install: 'npm install --no-package-lock',
  test: '! grep -Rqs --include=index.js 41 node_modules && ./check',
  ...quick,
}

describe('with real npm', () => {
  test('one of a family that was published together is named, and gets one issue over two nights', async () => {
    const npm = await registryOf({
      shop: releases([20], Infinity, { needs: { '@acme/money': '^1.0.0' } }),
      '@acme/money': releases([10, 20, 30], 2),
    })
    const [repo, github] = [project(['shop'], { commits: 2 }), await gitHub()]
    const workspace = repo.clone()
    // An earlier step has installed today's version, which npm would keep.
    const own = {
      'node_modules/@acme/money/package.json': '{"name":"@acme/money","version":"1.3.0"}',
      'node_modules/@acme/money/index.js': '41',
    }
    write(workspace, own)
    const inputs = {
      ...withNpm,
      good: repo.sha(0),
      issue: 'new',
      token: github.token,
    }
    const night = () => runAction(workspace, inputs, { env: { ...github.env, ...npm.env } })

    const run = await night()
    expect(run.outputs).toMatchObject({ status: 'good-fails', commit: '' })
    expect(JSON.parse(run.outputs.dependencies)).toEqual([
      { name: '@acme/money', from: '1.1.0', to: '1.2.0' },
    ])
    expect(run.summary).toContain('published 2026-01-21 and brought in by shop')
    expect(run.summary).toContain('"overrides": {\n  "@acme/money": "1.1.0"\n}')
    expect(readFileSync(join(workspace, 'node_modules/@acme/money/index.js'), 'utf8')).toBe('41')
    expect(existsSync(join(workspace, 'node_modules/shop'))).toBe(false)

    const second = await night()
    expect(second.outputs.dependencies).toBe(run.outputs.dependencies)
    expect(second.summary).toContain('only checked again')
    expect(Number(second.outputs.runs)).toBeLessThan(Number(run.outputs.runs))
    expect(github.issues.map(({ title }) => title)).toEqual(['`@acme/money` 1.1.0 → 1.2.0 breaks a test'])
  })

  test('an install that passes over the date is told of, and clears no package', async () => {
    const npm = await registryOf({ money: releases([10], 1) })
    const repo = project(['money'], { commits: 1 })
    const inputs = { ...withNpm, good: repo.sha(0), install: `${withNpm.install} --before=2100-01-01` }
    const run = await runAction(repo.clone(), inputs, { env: npm.env })
    expect(run.result.notes).toEqual([
      expect.stringContaining('installed money 1.1.0 of 2026-01-11. `before` in `install`'),
    ])
  })
})

describe('with another tool', () => {
  const repo = project([], { commits: 2 })
  const search = (inputs: Inputs) => runAction(repo.clone(), { good: repo.sha(0), ...quick, ...inputs })

  test('that reads FIRSTBAD_AS_OF, the time is found', async () => {
    const install = 'mkdir -p node_modules; echo "${FIRSTBAD_AS_OF:-3000}" > node_modules/date'
    const run = await search({
      install,
      test: `[[ $(cat node_modules/date) < ${dateOf(0.02)} ]]`,
      'as-of': dateOf(0.04),
      shell: 'bash',
    })
    expect(run.outputs).toMatchObject({ status: 'good-fails', dependencies: '[]' })
    expect(run.summary).toContain(
      'passes with the packages of 2026-01-01 00:28 UTC, and fails with those of 2026-01-01 00:29 UTC',
    )
  })

  test('the time is found from the last green run, though that ran on the same commit', async () => {
    const github = await gitHub()
    // The server dates the first run 1 June, which is day 151.
    github.runs.push(
      { id: 1, sha: repo.sha(2), steps: { Test: 'success' } },
      { id: 2, sha: repo.sha(2), conclusion: 'none yet', steps: { Test: 'failure' } },
    )
    const inputs = {
      install: 'mkdir -p node_modules; echo "$FIRSTBAD_AS_OF" > node_modules/date',
      test: `[[ $(cat node_modules/date) < ${dateOf(151.002)} ]]`,
      'as-of': dateOf(151.004),
      token: github.token,
      ...quick,
    }
    const env = { ...github.env, GITHUB_REF: 'refs/heads/main', GITHUB_RUN_ID: '2' }
    const run = await runAction(repo.clone(), inputs, { env })
    expect(run.summary).toContain('passes with the packages of 2026-06-01 00:02 UTC, and fails')
  })

  test.each([
    [
      'good fails with the packages of its day too',
      'true',
      'fails with the packages of 2026-01-01 00:00 UTC too',
    ],
    ['the registry is down', 'test -z "$FIRSTBAD_AS_OF"', 'The registry may be down'],
    ['the manager knows no dates', 'true cargo fetch', 'cargo cannot install the packages of a date'],
  ])('no package is blamed if %s', async (_, install, note) => {
    const run = await search({ install, test: 'false' })
    expect(run.outputs).toMatchObject({ status: 'good-fails', dependencies: '[]' })
    expect(run.summary).toContain(note)
  })

  test('a commit is not blamed if its parent cannot be installed as of its date', async () => {
    const install = `[ "$(cat number) $FIRSTBAD_AS_OF" != "1 ${dateOf(2)}" ]`
    const run = await search({ install, test: '! grep -q 2 number', 'as-of': 'commit' })
    expect(run.outputs).toMatchObject({ status: 'ambiguous', candidates: JSON.stringify([repo.sha(2)]) })
    expect(run.summary).toContain('release')
  })

  test('every script is told the date of its commit, and a manager that ignores it is named', async () => {
    const dates = tally()
    const say = `echo $FIRSTBAD_AS_OF >> ${dates.path}`
    const run = await search({
      install: 'true bundle install',
      build: say,
      test: `${say}; grep -q 0 number`,
      'as-of': 'commit',
    })
    expect(dates.lines().slice(0, 4)).toEqual([2, 2, 0, 0].map(dateOf))
    expect(run.summary).toContain('bundle could not keep to a date')
  })
})
