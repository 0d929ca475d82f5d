import { describe, expect, test } from '@jest/globals'
import { openRepository } from '../../src/git/repository.js'
import { Trees } from '../../src/git/trees.js'
import { piecesOf } from '../../src/overlay/pieces.js'
import { piecesThatDecidePackages, sourceLostByRevert } from '../../src/packages/mixing.js'
import { git, temporaryFolder } from '../support/history.js'
import { changing } from '../support/shop.js'

type Files = Record<string, string | false>

async function opened(...commits: Files[]) {
  const repo = changing({ ...commits }, commits.length - 1)
  const clone = repo.clone()
  return { repo, clone, repository: await openRepository(clone, false, async () => {}) }
}

/** Each field is a hunk of its own. */
const manifest = (fields: object) => {
  const apart = Object.entries(fields).flatMap((field, n) => [field, [`gap${n}`, [...'abcdefé']]])
  return `${JSON.stringify(Object.fromEntries(apart), undefined, 2)}\n`
}

describe('the pieces that decide packages', () => {
  async function together(before: Files, after: Files) {
    const { repo, repository } = await opened(before, after)
    const pieces = await piecesOf(repository, repo.sha(1))
    const places = await piecesThatDecidePackages(repository, repo.sha(1), pieces)
    return places.map((place) => pieces[place])
  }

  test('are those of manifests, lockfiles, settings and archives, also where one is renamed away', async () => {
    const paths = ['.cargo/config.toml', 'composer.lock', 'pip.conf', 'requirements.txt', 'wheels/a-1.whl']
    const files = (n: number) =>
      Object.fromEntries([...paths, 'src/a.js'].map((path) => [path, `${path} ${n}`]))
    const found = await together(
      { ...files(0), '.npmrc': 'a=b' },
      { ...files(1), '.npmrc': false, 'é.old': 'a=b' },
    )
    expect(found.map(({ path }) => path)).toEqual([...paths, 'é.old'])
  })

  test.each([
    ['as it is', (text: string) => text],
    ['with CRLF', (text: string) => text.replaceAll('\n', '\r\n')],
    ['with a byte order mark', (text: string) => `\ufeff${text}`],
  ])('are, of a package.json %s, only the fields that a manager reads', async (_, saved) => {
    const files = (n: number) => ({
      'package.json': saved(
        manifest({ private: true, name: `n${n}`, main: `m${n}`, devDependencies: { d: `${n}` } }),
      ),
    })
    const found = await together(files(0), files(1))
    expect(found.map(({ hunk }) => /^\+ *"(\w+)"/m.exec(hunk!)![1])).toEqual(['name', 'd'])
  })

  test('are all of a package.json that cannot be read', async () => {
    const files = (n: number) => ({ 'package.json': `${manifest({ main: n, type: n })},` })
    expect(await together(files(0), files(1))).toHaveLength(2)
  })
})

describe('a revert', () => {
  async function lost(...commits: Files[]) {
    const { repo, clone, repository } = await opened(...commits)
    const tree = git(clone, 'rev-parse', 'HEAD^{tree}')
    const reverted = await new Trees(repository, temporaryFolder()).revert(tree, repo.sha(1))
    return sourceLostByRevert(repository, repo.sha(1), tree, reverted!)
  }
  const index = { 'pip.conf': '[global]\nindex-url = https://own.invalid\n' }
  const member = { 'util/package.json': '{"name": "util"}' }
  const asking = (dependencies: object) => ({ 'app/package.json': JSON.stringify({ dependencies }) })

  test('loses a registry only if a later commit changes the dependencies', async () => {
    expect(await lost({}, index, { 'requirements.txt': 'own\n' })).toBe('pip.conf')
    expect(await lost({}, index, { 'a.py': '' })).toBeUndefined()
    expect(
      await lost({}, { 'pip.conf': '[global]\ntimeout = 9\n' }, { 'requirements.txt': 'a\n' }),
    ).toBeUndefined()
  })

  test('loses a workspace only if its name would newly be looked up', async () => {
    expect(await lost({}, member, asking({ util: '*' }))).toBe('util/package.json')
    expect(await lost({}, member, asking({ util: 'workspace:*', other: '*' }))).toBeUndefined()
    expect(await lost(asking({ util: '1' }), member, asking({ util: '2' }))).toBeUndefined()
  })
})
