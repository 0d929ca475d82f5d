import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { openRepository } from '../../src/git/repository.js'
import { patchOf, piecesOf } from '../../src/overlay/pieces.js'
import { git, history, temporaryFolder } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { runAction } from '../support/runner.js'

/** Five places far apart, each `old` unless changed. The lines between are all alike. */
const spaced = (changed: (place: number) => string | false) =>
  Array.from({ length: 5 }, (_, place) => `${changed(place) || 'old'}\n${'same\n'.repeat(8)}`).join('')

const repo = history({
  commits: 1,
  files: (n) => ({
    ...Object.fromEntries(
      [0, 1, 2].map((file) => [
        `src/${file} é.txt`,
        spaced((place) => n === 1 && `new ${file}.${place}\nmore`),
      ]),
    ),
    [n ? 'renamed' : 'named']: `${'a line of its own\n'.repeat(30)}${n ? 'edited' : 'plain'}\n`,
    script: { mode: n ? '100755' : '100644', content: `echo ${n}\n` },
    binary: `\0${n}`,
    link: n ? { mode: '120000', content: 'number' } : 'a file',
    added: n === 1 && 'no newline',
    empty: n === 1 && '',
    deleted: n === 0 && 'going\r\n',
  }),
})
const search = (inputs) =>
  runAction(
    repo.shallowClone(),
    { good: repo.sha(0), narrow: true, confirm: 0, ...inputs },
    { env: { GITHUB_REPOSITORY: 'octo/widgets' } },
  )

test('any of the pieces apply to the parent, and all of them give the commit', async () => {
  const clone = repo.clone()
  const pieces = await piecesOf(await openRepository(clone, false, async () => {}), repo.sha(1))
  const file = join(temporaryFolder(), 'patch')
  const treeWith = (chosen: typeof pieces) => {
    writeFileSync(file, patchOf(chosen), 'latin1')
    git(clone, 'read-tree', repo.sha(0))
    git(clone, 'apply', '--cached', file)
    return git(clone, 'write-tree')
  }
  expect(pieces).toHaveLength(15 + 2 + 2 + 6)
  expect(treeWith(pieces)).toBe(git(clone, 'rev-parse', 'HEAD^{tree}'))
  const trees = pieces.map((piece) => treeWith([piece]))
  expect(new Set(trees).size).toBe(pieces.length)
  const property = fc.property(fc.subarray(pieces, { minLength: 1 }), (chosen) => {
    const text = git(clone, 'show', `${treeWith(chosen)}:src/1 é.txt`)
    const isChosen = (place: number) => chosen.some(({ hunk }) => hunk?.includes(`new 1.${place}`))
    expect(text).toBe(spaced((place) => isChosen(place) && `new 1.${place}\nmore`).trim())
  })
  fc.assert(property, { seed: 1, numRuns: 20 })
})

test('two hunks that fail only together are found, linked and annotated', async () => {
  const run = await search({ test: '! { grep -q "new 0.3" src/0* && grep -q "new 2.1" src/2*; }', jobs: 3 })
  expect(run.outputs.hunks.match(/^\+new.*/gm)).toEqual(['+new 0.3', '+new 2.1'])
  expect(run.summary).toContain(`/blob/${repo.sha(1)}/src/0%20%C3%A9.txt#L31-L32`)
  expect(run.log).toMatch(/::warning .*file=src\/2 é.txt,line=11,endLine=12/)
})

posixTest('a change of mode is told from the edit beside it', async () => {
  const run = await search({ test: '[ ! -x script ]' })
  expect(run.outputs.hunks).toBe('diff --git a/script b/script\nold mode 100644\nnew mode 100755\n')
})

test('at a limit the culprit stands with the smallest set so far, and the journal goes on from it', async () => {
  const inputs = { test: 'grep -qa 0 binary', journal: join(temporaryFolder(), 'journal') }
  const stopped = await search({ ...inputs, 'max-runs': 3 })
  expect(stopped.outputs.status).toBe('found')
  expect(stopped.result.hunks.isMinimal).toBe(false)
  expect(stopped.result.hunks.pieces.length).toBeLessThan(25)
  const run = await search(inputs)
  expect(run.result.hunks).toMatchObject({ isMinimal: true, pieces: [{ path: 'binary' }] })
  expect(run.summary).toContain('Resumed from 3')
})
