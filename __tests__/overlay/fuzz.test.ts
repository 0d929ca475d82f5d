import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { openRepository } from '../../src/git/repository.js'
import { Trees } from '../../src/git/trees.js'
import { withoutColours, withPatch } from '../../src/overlay/patches.js'
import { patchOf, piecesOf } from '../../src/overlay/pieces.js'
import { seeded } from '../support/fuzz.js'
import { git, temporaryFolder, write } from '../support/history.js'

// Lines that look like the parts of a patch, and a stretch that is long enough to part two hunks.
const LINES = [
  'diff --git a/a b/a\n',
  '@@ -1 +1 @@\n',
  '-- a/a\n',
  '++ b/a\n',
  'x\r\n',
  '\n',
  '\\ No',
  '$&\n',
]
const GAP = '1\n2\n3\n4\n5\n6\n7\n8\n'
const NAMES = ['a', 'b c', 'é', 'd/@@ e', 'f', 'g']

test('a patch of all the pieces of a commit gives that commit, whatever its files hold', async () => {
  const folder = temporaryFolder()
  git(folder, 'init')
  const repository = await openRepository(folder, false, () => Promise.resolve())
  const trees = new Trees(repository, temporaryFolder())
  const part = fc.string({ unit: fc.constantFrom(...LINES), maxLength: 4 })
  const content = fc.tuple(part, part).map(([start, end]) => `${start}\n${GAP}${end}`)
  const files = fc.record(Object.fromEntries(NAMES.map((name) => [name, content])))
  const commit = (contents: Record<string, string>, count: number) => {
    write(folder, { ...contents, count: `${count}\n` })
    git(folder, 'add', '.')
    git(folder, 'commit', '-m', 'Change')
    return git(folder, 'rev-parse', 'HEAD^{tree}')
  }
  let count = 0
  let before = commit({}, count)
  const property = fc.asyncProperty(files, async (contents) => {
    const [parent, tree] = [before, (before = commit(contents, ++count))]
    const text = patchOf(await piecesOf(repository, 'HEAD'))
    expect(await withPatch(trees, 'HEAD^', parent, { text })).toBe(tree)
    const [coloured, plain] = ['always', 'never'].map((when) => git(folder, 'show', `--color=${when}`))
    expect(withoutColours(coloured).trim()).toBe(plain)
  })
  await fc.assert(property, seeded(6))
})
