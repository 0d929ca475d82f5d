import { describe, expect, test } from '@jest/globals'
import { join } from 'node:path'
import { git, history, independent, temporaryFolder, write } from '../support/history.js'
import { type Inputs, quick, runAction } from '../support/runner.js'
import { workspaceState } from '../support/workspace-state.js'

const search = (repo: ReturnType<typeof history>, inputs: Inputs = {}, workspace = repo.clone()) =>
  runAction(workspace, { good: repo.sha(0), test: './check', ...quick, ...inputs })

const plain = independent({ commits: 6, bugFrom: 6 })
const found = { status: 'found', commit: plain.sha(6) }

describe('the same failure', () => {
  const script = `
    if [ -e broken ]; then echo "ImportError: no module"; exit 1; fi
    if [ -e bug ]; then echo "AssertionError: at $RANDOM"; exit 1; fi`

  test('a commit that fails otherwise is not blamed, and the report says how it failed', async () => {
    const repo = history({ commits: 4, bugFrom: 4, unbuildable: [1, 2] })
    const run = await search(repo, { test: script })
    expect(run.outputs).toMatchObject({ status: 'found', commit: repo.sha(4) })
    expect(run.summary).toMatch(/counted as untestable.*ImportError/)
  })

  test('a failure that changes its face is reported at both points', async () => {
    const repo = history({ commits: 3, bugFrom: 3, unbuildable: [1, 2] })
    const run = await search(repo, { test: script })
    expect(JSON.parse(run.outputs.candidates)).toEqual(repo.shas.slice(1))
    expect(run.summary).toMatch(/commit 1” on.*ImportError.*commit 3” on, it fails as it does today/)
  })

  test('a good that fails in another way does not end the search', async () => {
    const other = await search(history({ commits: 3, bugFrom: 2, unbuildable: [0, 0] }), { test: script })
    expect(other.result.commits[other.outputs.commit].subject).toBe('commit 2')
  })

  test.each<Inputs>([
    {
      'fail-pattern': '^leak$',
      test: 'if [ -e bug ]; then printf "\\033[31mleak\\033[0m\\r\\n"; else [ -e added/5 -o ! -e added/4 ]; fi',
    },
    { 'pass-pattern': 'all \\d+ passed', test: './check && echo all 3 passed; true' },
  ])('patterns decide: %j', async (inputs) => {
    expect((await search(plain, inputs)).outputs).toMatchObject(found)
  })
})

describe('a broken stretch', () => {
  const repo = independent({ commits: 7, bugFrom: 6, unbuildable: [3, 6] })

  test('is named with the patch that bridges it, and that patch finds the culprit', async () => {
    const run = await search(repo, { build: './build' })
    expect(run.outputs.status).toBe('ambiguous')
    expect(run.summary).toMatch(/commit 3” broke the build.*can be tested is .*commit 7/)
    const [, patch] = /`patch: (\w+)`/.exec(run.summary)!
    expect((await search(repo, { build: './build', patch }, repo.shallowClone())).outputs.commit).toBe(
      repo.sha(6),
    )
  })

  test('is bridged by a patch from a Windows terminal that pads its lines, and one that applies nowhere is reported', async () => {
    const lineEnd = '   \r\n'
    const workspace = repo.shallowClone()
    const mend = `${git(repo.path, 'diff', repo.sha(6), repo.sha(7), '--', 'broken')}\n`
    write(workspace, {
      'mend.patch': `\ufeff${mend.replaceAll('\n', lineEnd)}`,
      'vain.patch': mend.replaceAll('broken', 'absent'),
    })
    const run = await search(repo, { build: './build', patch: 'mend.patch\nvain.patch' }, workspace)
    expect(run.outputs.commit).toBe(repo.sha(6))
    expect(run.result.notes).toEqual([expect.stringContaining('vain.patch applied nowhere')])
  })

  test('does not take the blame for a bug that the patch brings', async () => {
    const guilty = independent({
      commits: 8,
      bugFrom: 6,
      files: (n) => ({
        build: false,
        mode: n >= 3 && n < 6 ? 'x\n' : 'ok\n',
        bug: false,
        check: false,
        note: n < 3 ? false : n < 6 ? 'fine\n' : 'bug\n',
      }),
    })
    const run = await search(guilty, {
      build: 'grep -q ok mode',
      test: '! grep -qs bug note',
      patch: guilty.sha(6),
      'revert-check': true,
    })
    expect(run.outputs).toMatchObject({
      status: 'ambiguous',
      candidates: JSON.stringify([guilty.sha(3), guilty.sha(6)]),
    })
  })
})

describe('a faithful workspace', () => {
  test("keep carries today's files back", async () => {
    const repo = independent({
      commits: 6,
      bugFrom: 4,
      files: (n) => ({ 'tests/old': n < 6 && 'x', 'tests/run': 'exit 0\n' }),
    })
    const workspace = repo.shallowClone()
    write(workspace, { 'tests/run': '. tests/new\n', 'tests/new': 'test ! -e tests/old && ./check\n' })
    const before = workspaceState(workspace)
    const run = await search(repo, { test: 'sh tests/run', keep: 'tests', 'revert-check': true }, workspace)
    expect(run.outputs).toMatchObject({ status: 'found', commit: repo.sha(4), revert: 'fixes' })
    expect(workspaceState(workspace)).toEqual(before)
  })

  test('wrong keep, patch and replay are reported together, before any run', async () => {
    const run = await search(plain, { keep: 'nothing', patch: 'check\nfix.patch', replay: 'check' })
    expect(run.result.errors).toEqual([
      expect.stringMatching(/^patch: "check" holds no patch/),
      expect.stringMatching(/^patch: "fix.patch" is not a file/),
      expect.stringMatching(/^keep: "nothing" matches no file/),
      expect.stringMatching(/^replay: "check" is not a bisect log/),
    ])
  })

  test('stale build output does not decide, and what was there before stays', async () => {
    const repo = independent({ commits: 8, bugFrom: 6, files: () => ({ '.gitignore': 'out/\n' }) })
    const workspace = repo.shallowClone()
    write(workspace, { 'out/mine': 'mine\n' })
    const inputs = {
      build: '[ ! -e bug ] || cp bug out/',
      test: '[ -e out/mine ] || exit 255; [ ! -e out/bug ]',
      confirm: 2,
    }
    const run = await search(repo, inputs, workspace)
    expect(run.outputs.commit).toBe(repo.sha(6))
    expect(run.summary).toContain('went on with clean: all')
    expect((await search(repo, { ...inputs, ...quick, clean: 'all' }, workspace)).result.notes).toEqual([])
  })
})

describe('other questions', () => {
  test.each([
    ['the ends in the order of git', history({ commits: 4, bugFrom: 3 }), { good: 'HEAD', bad: 'HEAD~4' }],
    [
      'on whichever of two branches passes',
      history({ commits: 7, bugFrom: 3, parents: { 6: [1] }, branches: { mended: 5 } }),
      { good: 'mended' },
    ],
  ])('a fix is found: %s', async (_, repo, ends) => {
    const run = await search(
      repo,
      { ...ends, test: '! ./check', find: 'fix', 'revert-check': true },
      repo.shallowClone(),
    )
    expect(run.outputs).toMatchObject({ commit: repo.sha(3), revert: '' })
    expect(run.summary).toMatch(/^## First fixed commit/)
  })

  test('terms go into a log that both git and replay accept', async () => {
    const workspace = plain.shallowClone()
    const first = await search(plain, { terms: 'fast,slow' }, workspace)
    expect(first.summary).toMatch(/^## First slow commit/)
    const folder = temporaryFolder()
    write(folder, {
      log: `${first.outputs.log}\n`,
      crlf: `\ufeff${first.outputs.log.replaceAll('\n', '\r\n')}`,
    })
    const again = await search(plain, { replay: join(folder, 'crlf'), 'verify-ends': false })
    expect(again.outputs).toMatchObject({ ...found, runs: '2' })
    git(workspace, 'bisect', 'replay', join(folder, 'log'))
    expect(git(workspace, 'rev-parse', 'refs/bisect/slow')).toBe(plain.sha(6))
  })

  test('a wrong verdict in a pasted log does not get an innocent commit blamed', async () => {
    const workspace = plain.shallowClone()
    write(workspace, {
      log: `> $ git bisect log\n> git bisect start\n> git bisect bad ${plain.sha(3)}\n> $\n`,
    })
    const run = await search(plain, { replay: 'log' }, workspace)
    expect(run.outputs).toMatchObject(found)
    expect(run.summary).toContain('but the test disagrees')
  })

  test('descend finds the merge on the mainline, then the commit inside it', async () => {
    const repo = independent({ commits: 10, bugFrom: 6, parents: { 4: [1], 8: [3, 7] } })
    const run = await search(repo, { 'first-parent': 'descend' })
    expect(run.outputs.commit).toBe(repo.sha(6))
    expect(run.summary).toMatch(/reached the mainline in .*commit 8/)
    const order = run.result.trials.map(({ commit }) => repo.shas.indexOf(commit))
    expect(order.indexOf(8)).toBeLessThan(order.findIndex((n) => n >= 4 && n <= 7))
  })
})
