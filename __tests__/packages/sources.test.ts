import { expect, test } from '@jest/globals'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parse } from 'smol-toml'
import { readLockfile } from '../../src/packages/lockfiles.js'
import { managerNamed } from '../../src/packages/managers/index.js'
import type { ProjectFiles } from '../../src/packages/managers/manager.js'
import { installedInNodeModules } from '../../src/packages/node-modules.js'
import { firstWithNewSource, pinKeepsSource } from '../../src/packages/sources.js'
import { pinsAllowedBy } from '../../src/packages/specifiers.js'
import { adviceOn, updateOf } from '../../src/packages/updates.js'
import { movesBetween, neededBy, packageOf, type Pin } from '../../src/search/packages/moves.js'
import { temporaryFolder, write } from '../support/history.js'
import { projectRoot } from '../support/runner.js'

const read = (path: string, text: string) => readLockfile(path, Buffer.from(text))
const movesIn = (path: string, before: string, after: string) =>
  movesBetween(read(path, before), read(path, after))

// Each manager wrote one for a project at 1.1.0 of everything. `ledger` is from git or an address, `local` from a
// folder or a workspace, `tarred` from an address, and `till` is an alias of `cash`.
const folder = join(projectRoot, '__tests__/fixtures/sources')

test.each(readdirSync(folder))('of %s, only what is from the registry is pinned', (sample) => {
  const path = sample.replace(/^.*\+|\.sample$/g, '')
  const text = readFileSync(join(folder, sample), 'utf8')
  const moves = movesIn(
    path,
    text.replaceAll('1.1.0', '1.0.0').replace(/\b[0-9a-f]{40}\b/g, '0'.repeat(40)),
    text,
  )
  const pinned = moves.filter(pinKeepsSource).map(({ before: [{ name, version }] }) => `${name} ${version}`)
  const alias = path === 'uv.lock' ? 'zones 1.0.0' : 'till npm:cash@1.0.0'
  // pnpm takes the address of a registry's tarball for an alias. The manifest tells them apart.
  const tarball = path === 'pnpm-lock.yaml' ? ['tarred npm:zip@1.0.0'] : []
  expect(pinned).toEqual(['dates 1.0.0', 'money 1.0.0', ...tarball, alias])
  expect(moves.length).toBeGreaterThan(pinned.length)
  expect(adviceOn(moves)[0].text).not.toMatch(/ledger|local/)
})

const npmLock = (packages: object) => JSON.stringify({ lockfileVersion: 3, packages })
const from = (host: string, version: string) => ({
  version,
  resolved: `https://${host}/a/-/a-${version}.tgz`,
})
const git = (digit: string) => `git+https://git.invalid/a.git#${digit.repeat(40)}`
const berry = (version: string, reference: string) =>
  `__metadata:\n  version: 8\n"a@npm:^1":\n  version: ${version}\n  resolution: "a@npm:${version}"\n"a@patch:x":\n  version: ${version}\n  resolution: "a@patch:a@npm%3A${version}#${reference}::version=${version}&hash=1"\n`

test.each<[string, string, (version: string, n: number) => string]>([
  [
    'a copy from git too',
    'package-lock.json',
    (v) =>
      npmLock({
        'node_modules/a': from('r', v),
        'node_modules/b/node_modules/a': { version: '1.0.0', resolved: git('1') },
      }),
  ],
  [
    'a workspace too',
    'package-lock.json',
    (v) =>
      npmLock({
        'node_modules/a': { link: true, resolved: 'a' },
        'node_modules/b/node_modules/a': from('r', v),
      }),
  ],
  ['another registry', 'package-lock.json', (v, n) => npmLock({ 'node_modules/a': from(`r${n}`, v) })],
  [
    'an address at the registry',
    'package-lock.json',
    (v) => npmLock({ '': { dependencies: { a: from('r', v).resolved } }, 'node_modules/a': from('r', v) }),
  ],
  ['a patch', 'yarn.lock', (v) => berry(v, './a.patch')],
  [
    'a patch',
    'pnpm-lock.yaml',
    (v) => `lockfileVersion: 9\npatchedDependencies: {a@${v}: x}\nsnapshots: {a@${v}(patch_hash=x): {}}`,
  ],
  [
    'git',
    'pnpm-lock.yaml',
    (v, n) =>
      `lockfileVersion: 5.4\ndependencies: {a: github.com/o/a/${n}}\npackages: {github.com/o/a/${n}: {name: a, version: ${v}}}`,
  ],
  ['another index', 'requirements.txt', (v, n) => `--index-url https://r${n}\na==${v}`],
  ['git now', 'requirements.txt', (v, n) => (n ? `-e ${git('1')}#egg=a` : `a==${v}`)],
  ['git', 'Gemfile.lock', (v, n) => `GIT\n  revision: ${n}\n  specs:\n    a (${v})\nDEPENDENCIES`],
  ['git', 'Cargo.lock', (v) => `[[package]]\nname = "a"\nversion = "${v}"\nsource = "${git('1')}"`],
  [
    'an index',
    'poetry.lock',
    (v) => `[[package]]\nname = "a"\nversion = "${v}"\nsource = {type = "legacy", url = "https://r"}`,
  ],
  ['a replacement', 'go.mod', (v) => `module m\nrequire a v1.0.0\nreplace a => b v${v}`],
])('a package with %s in %s is listed, and gets no pin', (_, path, text) => {
  const moves = movesIn(path, text('1.0.0', 0), text('1.1.0', 1))
  expect(moves.map((move) => packageOf(move).name)).toEqual(['a'])
  expect(adviceOn(moves)).toEqual([])
})

test("Yarn's own patches do not keep a package from being pinned", () => {
  const [before, after] = ['1.0.0', '1.1.0'].map((version) => berry(version, 'optional!builtin<compat/a>'))
  expect(movesIn('yarn.lock', before, after).map(pinKeepsSource)).toEqual([true])
})

test('another commit of one version is a move, and no address is kept', () => {
  const [before, after] = ['1', '2'].map((digit) =>
    npmLock({ 'node_modules/a': { version: '1.0.0', resolved: git(digit) } }),
  )
  const moves = movesIn('package-lock.json', before, after)
  expect(moves.map(updateOf)).toEqual([{ name: 'a', from: '1.0.0 (git 1111111)', to: '1.0.0 (git 2222222)' }])
  expect(JSON.stringify(moves)).not.toContain('git.invalid')
})

test.each([
  ['own.invalid', 'registry.npmjs.org', 'a'],
  ['own.invalid', 'mirror.invalid', 'a'],
  ['own.invalid', 'user:secret@own.invalid', undefined],
  ['registry.npmjs.org', 'mirror.invalid', undefined],
])('a package that was locked to %s and is then locked to %s', (before, after, refused) => {
  const [known, now] = [before, after].map((host) =>
    read('package-lock.json', npmLock({ 'node_modules/a': from(host, '1.0.0') })),
  )
  expect(firstWithNewSource(known, now)).toBe(refused)
})

test('what a package needs is followed through others', () => {
  const [a, b, c] = read('requirements.txt', 'a==1\nb==1\n  # via a\nc==1\n  # via b')
  expect([neededBy([a, b, c], [a])(c), neededBy([a, b, c], [b])(a)]).toEqual([true, false])
})

test("pip's advice keeps extras and markers", () => {
  const [before, after] = ['1', '2'].map(
    (version) => `a[x]==${version} ; os_name == "nt" \\\n  --hash=sha256:0`,
  )
  expect(adviceOn(movesIn('requirements.txt', before, after))[0].text).toBe('a[x]==1 ; os_name == "nt"')
})

const pin: Pin = { manager: '', file: '', name: 'a', version: '1.0.0' }

function project(given: Record<string, string | object>): ProjectFiles {
  const files = new Map(
    Object.entries(given).map(([name, each]) => [
      name,
      typeof each === 'string' ? each : JSON.stringify(each),
    ]),
  )
  const read = async (name: string) => files.get(name)
  return {
    read,
    readOlder: read,
    write: (name, text) => files.set(name, text),
    paths: async () => [...files.keys()],
  }
}

test.each<[boolean, Record<string, string | object>]>([
  ...['^1', 'latest', 'npm:^1.0.0', 'npm:a@1', 'catalog:'].map((a): [boolean, Record<string, object>] => [
    true,
    { 'package.json': { dependencies: { a } } },
  ]),
  ...['o/a', 'github:o/a', 'file:a', './a', 'a.tgz', 'workspace:*', 'npm:b@1', 'https://r/a'].map(
    (a): [boolean, Record<string, object>] => [false, { 'package.json': { dependencies: { a } } }],
  ),
  [false, { 'package.json': { overrides: { b: { a: { '.': git('1') } } } } }],
  [false, { 'package.json': { resolutions: { '**/a': 'link:a' } } }],
  [false, { 'pnpm-workspace.yaml': 'catalog:\n  a: github:o/a' }],
  [false, { 'package.json': { workspaces: ['libs/*'] }, 'libs/x/package.json': { name: 'a' } }],
  [false, { 'pnpm-workspace.yaml': 'packages: [x]', 'x/package.json': { devDependencies: { a: 'o/a' } } }],
  [true, { 'package.json': { workspaces: ['libs/*'] }, 'examples/a/package.json': { name: 'a' } }],
])('a pin is allowed: %s, by %j', async (isAllowed, files) => {
  expect((await pinsAllowedBy(project(files)))(pin)).toBe(isAllowed)
})

test('an installed package that another takes from git is known to be from elsewhere', () => {
  const root = temporaryFolder()
  write(root, {
    'node_modules/a/package.json': '{"version": "1.0.0"}',
    'node_modules/b/package.json': '{"version": "1.0.0", "dependencies": {"a": "o/a"}}',
  })
  const moves = movesBetween([], installedInNodeModules(root, ['']))
  expect(moves.map(pinKeepsSource)).toEqual([false, true])
})

test.each([
  ['npm', { overrides: { a: { b: 'o/b' } } }, 'package.json', /"b": "o\/b",\s+"\.": "1\.0\.0"/],
  ['pnpm', { pnpm: { overrides: { b: 'o/b' } } }, 'pnpm-workspace.yaml', /b: o\/b\s+a: 1\.0\.0/],
])(
  "%s's pin keeps the override that takes another package from git",
  async (manager, manifest, file, expected) => {
    const files = project({ 'package.json': manifest })
    await managerNamed(manager)!.pins!.write(files, [pin])
    expect(await files.read(file)).toMatch(expected)
  },
)

test("uv's pin keeps extras and markers, in the members of a workspace too", async () => {
  const files = project({
    'pyproject.toml': '',
    'uv.lock': '[[package]]\nname = "web"\nsource = {editable = "web"}',
    'web/pyproject.toml': `[project]\ndependencies = ['A[x]>=2; os_name == "nt"', 'b>=2']`,
  })
  await managerNamed('uv')!.pins!.write(files, [pin])
  expect(parse((await files.read('web/pyproject.toml'))!)).toEqual({
    project: { dependencies: ['a[x]==1.0.0; os_name == "nt"', 'b>=2'] },
  })
})
