import { expect, test } from '@jest/globals'
import { join } from 'node:path'
import { readEvent } from '../../src/github/event.js'
import { resolveChange } from '../../src/range/event-change.js'
import { git, history, temporaryFolder, write } from '../support/history.js'
import { refsIn } from '../support/refs.js'

// 0 to 5 is the mainline. 6 is a branch's old tip, from 2. 7 and 8 are that branch after a rebase.
const repo = history({ commits: 8, parents: { 6: [2], 7: [5] }, branches: { main: 5, topic: 8, old: 6 } })
const { sha } = repo

test.each<[string, object, number | undefined]>([
  ['a push', { before: sha(7) }, 7],
  [
    'a force push',
    { before: sha(6), commits: [4, 5, 7, 8].map((n) => ({ id: sha(n), distinct: n > 5 })) },
    5,
  ],
  ['a force push that lists no commits', { before: sha(6) }, 2],
  ['a force push whose old tip is gone', { before: 'a'.repeat(40) }, undefined],
  ['a new branch', { before: '0'.repeat(40) }, 5],
  ['a new branch without commits of its own', { before: '0'.repeat(40), commits: [] }, undefined],
  ['a push of another commit than the checkout', { before: sha(4), after: sha(5) }, undefined],
])('the base of %s', async (_, payload, base) => {
  const folder = temporaryFolder()
  const repository = { id: 1, full_name: 'octo/widgets', default_branch: 'main' }
  write(folder, { event: JSON.stringify({ repository, ref: 'refs/heads/topic', after: sha(8), ...payload }) })
  const { change } = readEvent({ GITHUB_EVENT_NAME: 'push', GITHUB_EVENT_PATH: join(folder, 'event') })
  expect((await resolveChange(await refsIn(repo.shallowClone()), change!, sha(8)))?.base).toBe(
    base && sha(base),
  )
})

test('without a remote, the base of a pull request is found from the local branch', async () => {
  const clone = repo.clone()
  git(clone, 'update-ref', 'refs/heads/target', sha(5))
  git(clone, 'remote', 'remove', 'origin')
  const announced = { kind: 'pull request', head: sha(8), branch: 'target' } as const
  expect((await resolveChange(await refsIn(clone), announced, sha(8)))?.base).toBe(sha(5))
})
