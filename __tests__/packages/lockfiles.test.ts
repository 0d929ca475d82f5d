import { expect, test } from '@jest/globals'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { readLockfile } from '../../src/packages/lockfiles.js'
import { managerNamed } from '../../src/packages/managers/index.js'
import { parseReleases, releasesOnTheWay } from '../../src/packages/releases.js'
import { broughtBy, type Pin } from '../../src/search/packages/moves.js'
import { projectRoot } from '../support/runner.js'

// In each, the project asks for shop and dates, and shop needs money.
const folder = join(projectRoot, '__tests__/fixtures/lockfiles')
const samples = readdirSync(folder).map((name) => [name, name.replace(/^.*?\+/, '').replace(/\.sample$/, '')])

test.each(samples)('%s is read, however it was saved', (sample, path) => {
  const text = readFileSync(join(folder, sample), 'utf8')
  const windows = `\ufeff${text.replaceAll('\n', '\r\n')}`
  for (const bytes of [Buffer.from(text), Buffer.from(windows), Buffer.from(windows, 'utf16le')]) {
    const packages = readLockfile(path, bytes).filter(({ source }) => !source?.startsWith('path'))
    const named = packages.map(
      ({ name, version }) => `${name.replace(/.*\//, '')} ${version.replace('v', '')}`,
    )
    expect(named.sort()).toEqual(['dates 1.1.0', 'money 1.3.0', 'shop 1.1.0'])
    const money = packages.find(({ name }) => name.endsWith('money'))!
    // go.mod does not say who needs what.
    expect(broughtBy(packages, money)).toEqual(path === 'go.mod' ? [] : ['shop'])
  }
})

test.each(samples.filter(([, path]) => !path.endsWith('.txt')))(
  'prose in the place of %s is refused',
  (_, path) => {
    expect(() => readLockfile(path, Buffer.from('Nothing to see here\n'))).toThrow()
  },
)

const pin = (name: string, more: Partial<Pin> = {}): Pin => ({
  manager: '',
  file: '',
  name,
  version: '1.0.0',
  ...more,
})

async function pinned(manager: string, files: Record<string, string>, pins: Pin[]) {
  const read = async (name: string) => files[name]
  await managerNamed(manager)!.pins!.write(
    {
      read,
      readOlder: read,
      paths: async () => Object.keys(files),
      write: (name, text) => (files[name] = text),
    },
    pins,
  )
  return files
}

test("npm's pin of one among several versions leaves the others, and the project's own overrides", async () => {
  const manifest = { dependencies: { a: '^2.0.0', b: '^2.0.0' }, overrides: { c: '3.0.0' } }
  const files = await pinned('npm', { 'package.json': JSON.stringify(manifest) }, [
    pin('a'),
    pin('b', { isOneOfSeveral: true }),
  ])
  expect(JSON.parse(files['package.json'])).toEqual({
    dependencies: { a: '1.0.0', b: '^2.0.0' },
    overrides: { a: '1.0.0', 'b@1.0.0': '1.0.0', c: '3.0.0' },
  })
})

test.each([
  ['pnpm', 'pnpm-workspace.yaml', 'packages: [apps/*]\n', /apps\/\*[^]*overrides:\n {2}a: 1\.0\.0/],
  ['yarn', 'package.json', '{}', /"resolutions": \{\n +"a": "1\.0\.0"/],
  [
    'uv',
    'pyproject.toml',
    '[project]\nname = "app"\n',
    /name = "app"[^]*constraint-dependencies = \[ "a==1\.0\.0" \]/,
  ],
])("%s's pin goes into %s", async (manager, file, text, expected) => {
  expect((await pinned(manager, { [file]: text }, [pin('a')]))[file]).toMatch(expected)
})

test('only the releases that an install may have taken are dates to try', () => {
  const times = {
    created: 2001,
    '1.0.0': 2001,
    '1.1.0-beta': 2002,
    '1.1.0': 2003,
    '0.9.9': 2004,
    '1.2.0': 2005,
    '2.0.0': 2006,
  }
  const releases = parseReleases(
    JSON.stringify(times, (_, year) => (typeof year === 'number' ? `${year}-01-01` : year)),
  )!
  const [before, after] = ['1.0.0', '1.2.0'].map((version) => [{ ...pin('a'), version, needs: [] }])
  expect(releasesOnTheWay({ before, after }, releases).map((date) => date.slice(0, 4))).toEqual([
    '2003',
    '2005',
  ])
})
