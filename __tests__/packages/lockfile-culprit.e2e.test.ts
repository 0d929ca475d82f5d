import { expect, test } from '@jest/globals'
import { history } from '../support/history.js'
import { closedAfterTest } from '../support/loopback.js'
import { posixTest } from '../support/platform.js'
import { releases, startRegistry } from '../support/registry.js'
import { quick, runAction, tally } from '../support/runner.js'

const money = releases([1], 1)
const moneyIsGuilty = '[{"name":"money","from":"1.0.0","to":"1.1.0"}]'

async function lockedByNpm() {
  const npm = closedAfterTest(
    await startRegistry({
      shop: releases([1], Infinity, { needs: { money: '^1.0.0' } }),
      money,
      words: releases([1], Infinity),
    }),
  )
  const files = (n: number) => {
    const version = `1.${n}.0`
    const manifest = { name: 'app', dependencies: { shop: `^${version}`, words: `^${version}` } }
    const lockfile = npm.lockfile(manifest, { money: version, shop: version, words: version })
    return {
      number: false as const,
      '.gitignore': 'node_modules\n',
      'package.json': JSON.stringify(manifest),
      'package-lock.json': lockfile,
    }
  }
  return { npm, repo: history({ commits: 1, files }) }
}

test('real npm: an update of a lockfile is narrowed to a package that another brings in', async () => {
  const { npm, repo } = await lockedByNpm()
  const inputs = {
    good: repo.sha(0),
    install: 'npm ci',
    test: 'grep -q 42 node_modules/money/index.js',
    narrow: true,
    confirm: 0,
  }
  const env = { ...npm.env, npm_config_omit_lockfile_registry_resolved: 'true' }
  const run = await runAction(repo.shallowClone(), inputs, { env })
  expect(run.outputs).toMatchObject({ commit: repo.sha(1), dependencies: moneyIsGuilty })
  expect(run.summary).toContain(
    'published 2026-01-02 and brought in by shop, breaks the test. With money held at 1.0.0 it passes',
  )
  expect(run.summary).toContain('shop 1.0.0 → 1.1.0\nwords 1.0.0 → 1.1.0\nmoney 1.0.0 → 1.1.0')
  expect(run.summary).not.toContain('package-lock.json |')
  expect(run.outputs.diffstat).toContain('package-lock.json |')
  expect(run.result.notes).toEqual([])
})

test('real npm: a guilty package from another registry is not pinned, and no other is named', async () => {
  const npm = closedAfterTest(
    await startRegistry({ dates: releases([1]), money: releases([1], 0, { value: 7 }) }),
  )
  const own = closedAfterTest(await startRegistry({ dates: releases([1]), money }))
  const files = (n: number) => {
    const versions = { dates: `1.${n}.0`, money: `1.${n}.0` }
    const manifest = { name: 'app', dependencies: versions }
    return {
      number: false as const,
      '.gitignore': 'node_modules\n',
      'package.json': JSON.stringify(manifest),
      'package-lock.json': npm.lockfile(manifest, versions).replace(`${npm.url}/money`, `${own.url}/money`),
    }
  }
  const [repo, seen] = [history({ commits: 1, files }), tally()]
  const inputs = {
    good: repo.sha(0),
    install: `npm ci; grep -o '[0-9]*' node_modules/money/index.js >> ${seen.path}`,
    test: 'grep -q 42 node_modules/money/index.js',
    narrow: true,
    ...quick,
  }
  const env = { ...npm.env, npm_config_allow_remote: 'all' }
  const run = await runAction(repo.shallowClone(), inputs, { env })
  expect(run.outputs).toMatchObject({ commit: repo.sha(1), dependencies: '[]' })
  expect(run.summary).toContain(
    'a pin could change where it comes from: money 1.0.0 → 1.1.0. The cause may lie there.',
  )
  expect([...new Set(seen.lines())].sort()).toEqual(['41', '42'])
})

test('an update is not named untested where another line of its lockfile changes too', async () => {
  const files = (n: number) => ({
    number: false as const,
    'go.mod': `module m\ngo 1.2${n}\nrequire a v1.${n}.0\n`,
  })
  const repo = history({ commits: 1, files })
  const inputs = { good: repo.sha(0), test: 'grep -q 1.20 go.mod', narrow: true, ...quick }
  const run = await runAction(repo.shallowClone(), inputs)
  expect(run.outputs).toMatchObject({ commit: repo.sha(1), dependencies: '[]' })
})

test('what cannot be pinned is said to be left out: a bare address, and a lockfile that is not read', async () => {
  const files = (n: number) => ({
    number: false as const,
    'requirements.txt': `dates==1.${n}.0\n./vendor/money-${n}\n`,
    'composer.lock': `{"content-hash": "${n}"}`,
  })
  const repo = history({ commits: 1, files })
  const inputs = {
    good: repo.sha(0),
    install: 'true',
    test: 'grep -q money-0 requirements.txt',
    narrow: true,
    ...quick,
  }
  const { outputs, result } = await runAction(repo.shallowClone(), inputs)
  expect(outputs).toMatchObject({ commit: repo.sha(1), dependencies: '[]' })
  expect(result.notes).toEqual([
    expect.stringContaining('The packages in composer.lock were not narrowed'),
    expect.stringContaining('the lines of requirements.txt that pin no package by name'),
  ])
})

test('no old version is fetched from the registry that the culprit turns to', async () => {
  const files = (n: number) => ({
    '.npmrc': `@acme:registry=https://r${n}.invalid\n`,
    'pnpm-lock.yaml': `lockfileVersion: 9\nsnapshots: {'@acme/a@1.${n}.0': {}}\n`,
  })
  const repo = history({ commits: 1, bugFrom: 1, files })
  const inputs = { good: repo.sha(0), install: 'true', test: './check', narrow: true, ...quick }
  const run = await runAction(repo.shallowClone(), inputs)
  expect(run.outputs).toMatchObject({ commit: repo.sha(1), dependencies: '[]' })
  expect(run.summary).toContain('not narrowed: it changes a registry in .npmrc')
})

test('real npm: neither a revert nor a part of the culprit asks the public registry for a private package', async () => {
  const serving = async (value: number) => {
    const release = releases([], 0, { value })
    return closedAfterTest(await startRegistry({ '@acme/a': release, '@acme/b': release }))
  }
  const [npm, own] = [await serving(7), await serving(42)]
  const files = (n: number) => ({
    number: false as const,
    '.gitignore': 'node_modules\n',
    '.npmrc': n > 0 && `@acme:registry=${own.url}\n`,
    'package.json': JSON.stringify(
      {
        name: 'app',
        type: n > 0 ? 'module' : 'commonjs',
        keywords: [...'abcdefgh'],
        dependencies: n > 0 ? { '@acme/a': '1.0.0' } : {},
        files: [...'abcdefgh'],
        devDependencies: n > 1 ? { '@acme/b': '1.0.0' } : {},
      },
      undefined,
      2,
    ),
  })
  const [repo, seen] = [history({ commits: 2, files }), tally()]
  const inputs = {
    good: repo.sha(0),
    install: `npm install --no-package-lock; grep -ohs '[0-9][0-9]*' node_modules/@acme/*/index.js >> ${seen.path} || true`,
    test: 'grep -q commonjs package.json',
    narrow: true,
    confirm: 0,
  }
  const run = await runAction(repo.shallowClone(), inputs, { env: npm.env })
  expect([...new Set(seen.lines())]).toEqual(['42'])
  expect(run.outputs).toMatchObject({ commit: repo.sha(1), revert: 'conflicts' })
  expect(run.outputs.hunks.match(/^\+ .*/gm)).toEqual(['+  "type": "module",'])
  expect(run.summary).toContain('counts as a conflict. Without its change to .npmrc')
})

test('a registry that is down leaves the commit, and a note', async () => {
  const { npm, repo } = await lockedByNpm()
  npm.close()
  const inputs = {
    good: repo.sha(0),
    install: 'true',
    test: '! grep -q 1.1.0 package-lock.json',
    narrow: true,
    ...quick,
  }
  const run = await runAction(repo.shallowClone(), inputs, { env: npm.env })
  expect(run.outputs).toMatchObject({ commit: repo.sha(1), dependencies: '[]' })
  expect(run.summary).toContain('The registry may be down')
})

posixTest('real pip: pinned requirements are narrowed with their hashes', async () => {
  const index = closedAfterTest(await startRegistry({ dates: releases([1]), money }))
  const pinned = (version: string) =>
    ['dates', 'money']
      .map((name) => `${name}==${version} \\\n    --hash=sha256:${index.sha256(name, version)}\n`)
      .join('')
  const repo = history({
    commits: 1,
    files: (n) => ({ '.gitignore': 'lib\n', 'requirements.txt': pinned(`1.${n}.0`) }),
  })
  const install = 'python3 -m pip install --quiet --no-compile --target lib -r requirements.txt'
  const inputs = { good: repo.sha(0), install, test: 'grep -q 42 lib/money.py', narrow: true, ...quick }
  const run = await runAction(repo.shallowClone(), inputs, { env: index.env })
  expect(run.outputs).toMatchObject({ commit: repo.sha(1), dependencies: moneyIsGuilty })
  expect(run.summary).toContain('put this in `requirements.txt`:\n\n```text\nmoney==1.0.0\n')
})

test('a lockfile that cannot be read is said to be so, and one that can is listed without credentials', async () => {
  const gitPackage = (n: number) =>
    JSON.stringify({
      lockfileVersion: 1,
      dependencies: { '<b>': { version: `git+https://abcdef@git.invalid/b.git#${n}` } },
    })
  const repo = history({
    commits: 1,
    bugFrom: 1,
    files: (n) => ({ 'Cargo.lock': `[[package ${n}`, 'package-lock.json': gitPackage(n) }),
  })
  const run = await runAction(repo.shallowClone(), { good: repo.sha(0), test: './check', ...quick })
  expect(run.outputs.commit).toBe(repo.sha(1))
  expect(run.summary).toContain('The packages in Cargo.lock are not listed, because its syntax is wrong.')
  expect(run.summary).toContain(
    '```text\n<b> git+https://git.invalid/b.git#0 → git+https://git.invalid/b.git#1\n',
  )
})

test('the commits that a submodule gets are listed, though the checkout lacks it', async () => {
  const library = history({ commits: 4, message: (n) => `library ${n}` })
  const files = (n: number) => ({
    '.gitmodules': `[submodule "lib"]\npath = lib\nurl = ${library.url}\n`,
    lib: { mode: '160000', content: library.sha(n ? 3 : 1) },
  })
  const repo = history({ commits: 1, bugFrom: 1, files })
  const { result } = await runAction(repo.shallowClone(), { good: repo.sha(0), test: './check', ...quick })
  expect(result.submodules[0].subjects).toEqual(
    [3, 2].map((n) => `${library.sha(n).slice(0, 7)} library ${n}`),
  )
})
