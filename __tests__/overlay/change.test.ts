import { expect, test } from '@jest/globals'
import { changeOf } from '../../src/overlay/change.js'
import { Overlay } from '../../src/overlay/overlay.js'
import { Graph } from '../../src/search/graph.js'
import { history, temporaryFolder } from '../support/history.js'
import { refsIn } from '../support/refs.js'

test.each([
  ['a function that the test is named after', 'hash.js', 'function hash() {}', 'hash', false],
  ['such a function in Python', 'shop.py', 'def total(): pass', 'total', false],
  ['a module with its test in it', 'sum.ts', "export const sum = 1\nit('adds', () => {})", 'adds', false],
  ['a suite with an unusual name', 'checks.js', "it('adds', () => {})", 'adds', true],
  ['a function with the name of a test', 'checks.py', 'def test_total(): pass', 'test_total', true],
  ['a method that is marked as a test', 'Checks.java', '@Test\npublic void adds() {}', 'adds', true],
])(
  'of an edit to %s, it is known whether it may be backported as a test',
  async (_, path, text, name, isTest) => {
    const repo = history({ commits: 1, files: (n) => ({ [path]: `${text}\n${n}\n` }) })
    const [parent, commit] = repo.shas
    const options = { patch: [], keep: [], 'working-directory': '.' }
    const overlay = await Overlay.read(
      await refsIn(repo.clone()),
      options,
      commit,
      temporaryFolder(),
      () => {},
    )
    const graph = new Graph(
      commit,
      [{ sha: commit, tree: 'b', parents: [parent] }],
      [{ sha: parent, tree: 'a', parents: [] }],
    )
    expect((await changeOf(overlay, { graph, tests: [{ name }] }, commit)).holders).toEqual(
      isTest ? [path] : [],
    )
  },
)
