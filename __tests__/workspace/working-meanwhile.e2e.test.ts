import { describe, expect, test } from '@jest/globals'
import fc from 'fast-check'
import { spawnSync } from 'node:child_process'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { git, temporaryFolder, write } from '../support/history.js'
import { ACTS, PATHS, Person, projectOfAPerson } from '../support/person.js'
import { linuxTest, posixTest } from '../support/platform.js'
import { cliPath, compiled, runCli, start, tally, until } from '../support/runner.js'
import { workspaceState } from '../support/workspace-state.js'

const repo = projectOfAPerson()
const flags = (test = './check') => [
  '--good',
  repo.sha(0),
  '--test',
  test,
  '--confirm=0',
  '--no-revert-check',
]
const read = (folder: string, path: string) => fs.readFileSync(join(folder, path), 'utf8')
const rescueIn = (text: string) => /\/\S+firstbad-rescued\/[\w-]+/.exec(text)![0]

/** A search whose runs each wait until they are let go. */
function stepped(workspace: string, program = [process.execPath]) {
  const [begun, allowed] = [tally(), tally()]
  allowed.add('0')
  const test = `echo x >> ${begun.path}; until [ $(wc -l < ${allowed.path}) -gt $(wc -l < ${begun.path}) ]; do sleep 0.01; done; ./check`
  const search = start(
    [...program.slice(1), ...compiled([cliPath]), ...flags(test)],
    workspace,
    {},
    program[0],
  )
  const allow = (runs: number) => Array.from({ length: runs }, () => allowed.add('x'))
  return {
    ...search,
    /** Lets runs end until that one has begun. */
    async reach(run: number) {
      allow(run - allowed.lines().length)
      await until(() => begun.lines().length >= run || search.child.exitCode !== null)
    },
    async finish() {
      allow(100)
      const { stdout, stderr, code } = await search.done
      return { told: stdout + stderr, code }
    },
  }
}

async function during(workspace: string, work: () => unknown) {
  const search = stepped(workspace)
  await search.reach(3)
  work()
  return search.finish()
}

posixTest(
  'whatever a person does during searches and between kills, every line they wrote is found',
  async () => {
    const step = fc.record({
      act: fc.constantFrom(...ACTS),
      path: fc.constantFrom(...PATHS),
      then: fc.constantFrom('stay', 'stay', 'next run', 'next run', 'SIGKILL', 'SIGINT'),
    })
    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 6, maxLength: 10 }), async (steps) => {
        const person = new Person(repo.clone())
        let [search, run, told] = [undefined as ReturnType<typeof stepped> | undefined, 0, '']
        for (const { act, path, then } of steps) {
          person.act(act, path)
          if (!search) [search, run] = [stepped(person.folder), 0]
          if (run === 0 || then === 'next run') await search.reach(++run)
          if (then !== 'SIGKILL' && then !== 'SIGINT') continue
          person.act('edit', path)
          search.child.kill(then)
          told += (await search.finish()).told
          search = undefined
        }
        told += (await (search ?? stepped(person.folder)).finish()).told
        expect(person.lost(told)).toEqual([])
      }),
      { numRuns: Number(process.env.PEOPLE ?? 2), seed: 1, endOnFailure: true },
    )
  },
  60_000 * Number(process.env.PEOPLE ?? 2),
)

describe('what is saved during a search', () => {
  posixTest('is put back where that is unambiguous, and else set aside', async () => {
    const workspace = repo.clone()
    const mine = { 'notes.txt': 'edited\n', 'ideas/new.txt': 'new\n', '.env': 'ignored\n' }
    const { told, code } = await during(workspace, () =>
      write(workspace, { ...mine, 'src/changing.txt': 'of an old version\n' }),
    )
    expect(code).toBe(0)
    expect(Object.keys(mine).map((path) => read(workspace, path))).toEqual(Object.values(mine))
    expect(read(workspace, 'src/changing.txt')).toBe('version 1\n')
    expect(read(rescueIn(told), 'src/changing.txt.rescued')).toBe('of an old version\n')
    expect(told).toMatch(/Searching in place.*--isolate/)
  })

  posixTest('stays on a ref if it is committed or stashed, and the report names it', async () => {
    const workspace = repo.clone()
    const shas: string[] = []
    const { told } = await during(workspace, () => {
      for (const [save, ref] of [
        [['commit', '-am', 'mine'], 'HEAD'],
        [['stash'], 'stash'],
      ] as const) {
        write(workspace, { 'notes.txt': ref })
        git(workspace, ...save)
        shas.push(git(workspace, 'rev-parse', '--short=12', ref))
      }
    })
    for (const sha of shas)
      expect([told.includes(sha), git(workspace, 'for-each-ref', '--contains', sha) !== '']).toEqual([
        true,
        true,
      ])
  })

  posixTest('on the branch that the search began on is checked out at the end', async () => {
    const workspace = repo.clone()
    const { told } = await during(workspace, () => {
      git(workspace, 'checkout', '--quiet', 'main')
      write(workspace, { 'notes.txt': 'mine\n' })
      git(workspace, 'commit', '-am', 'mine')
    })
    expect([git(workspace, 'status', '--porcelain'), read(workspace, 'notes.txt')]).toEqual(['', 'mine\n'])
    expect(told).toContain(`main to ${git(workspace, 'rev-parse', '--short=12', 'HEAD')}`)
  })
})

describe('what scripts make', () => {
  test('at every run does not pile up, litter the work tree or fill the report', async () => {
    const workspace = repo.clone()
    const before = workspaceState(workspace)
    const make =
      'mkdir -p out; for n in $(seq 150); do echo run $$ > out/part$n; done; echo run $$ > log-$$.txt; echo same > stamp'
    const { stdout } = await runCli(
      workspace,
      flags(`${make}; git commit -q --allow-empty -m scripted; ./check`),
    )
    expect(workspaceState(workspace)).toEqual(before)
    expect(stdout).not.toMatch(/part\d|log-\d|stamp|rescued/)
    const rescued = join(workspace, '.git/firstbad-rescued')
    const kept = fs.readdirSync(join(rescued, fs.readdirSync(rescued)[0]), { recursive: true })
    expect(kept.filter((path) => !/^(out|log-\d)/.test(String(path)))).toEqual([])
    expect(kept.length).toBeLessThanOrEqual(201)
  })

  test('in ignored places, in a lockfile, or in an install that is cancelled, needs no note', async () => {
    const workspace = repo.clone()
    write(workspace, {
      '.git/info/exclude': 'node_modules\n__pycache__\n.coverage\n',
      'cache/report': 'old\n',
      'uv.lock': 'old\n',
      'vendor/lib': 'old\n',
    })
    write(
      workspace,
      Object.fromEntries(Array.from({ length: 600 }, (_, n) => [`node_modules/${n}/index.js`, ''])),
    )
    const before = workspaceState(workspace)
    const make =
      'mkdir -p __pycache__; touch __pycache__/a.pyc; echo $$ | tee .coverage > cache/report; ./check'
    const whole = await runCli(workspace, [...flags(make), '--install', 'echo $$ | tee uv.lock > vendor/lib'])
    const install = 'mkdir node_modules/half; echo half > node_modules/half/index.js; sleep 60'
    const cancelled = start([cliPath, ...flags(), '--install', install], workspace)
    await until(() => fs.existsSync(join(workspace, 'node_modules/half/index.js')))
    cancelled.child.kill('SIGTERM')
    for (const { stdout, stderr } of [whole, await cancelled.done])
      expect(stdout + stderr).not.toMatch(/rescued|set aside|back in the work tree|not protected/)
    expect([whole.code, workspaceState(workspace)]).toEqual([0, before])
  })

  test('is removed after 30 days', async () => {
    const workspace = repo.clone()
    const day = (ago: number) => new Date(Date.now() - ago * 86_400_000).toISOString().slice(0, 10)
    const folders = [`${day(32)}-abc`, `${day(29)}-abc`, 'abc']
    write(workspace, Object.fromEntries(folders.map((name) => [`.git/firstbad-rescued/${name}/file`, ''])))
    await runCli(workspace, flags('false'))
    expect(fs.readdirSync(join(workspace, '.git/firstbad-rescued'))).toEqual(folders.slice(1))
  })

  test('of a merge, a cherry-pick or a rebase is cleared between runs and at the end', async () => {
    const [workspace, runs] = [repo.clone(), tally()]
    const isBusy = 'ls .git | grep -E "^(MERGE_HEAD|CHERRY_PICK_HEAD|REVERT_HEAD|rebase-)"'
    const test = `if ${isBusy}; then exit 255; fi; code=0; ./check || code=1
      echo run >> ${runs.path}
      case $(($(wc -l < ${runs.path}) % 3)) in
        2) git merge --no-commit --no-ff ${repo.sha(16)};;
        0) git cherry-pick ${repo.sha(2)};;
        1) git rebase --onto ${repo.sha(0)} HEAD~1;;
      esac || true
      ${isBusy} >> ${runs.path}.left || true; exit $code`
    expect((await runCli(workspace, flags(test))).code).toBe(0)
    expect(fs.readFileSync(`${runs.path}.left`, 'utf8')).toMatch(/MERGE_HEAD[^]*CHERRY_PICK_HEAD[^]*rebase-/)
    expect(spawnSync('sh', ['-c', isBusy], { cwd: workspace, encoding: 'utf8' }).stdout).toBe('')
    expect(git(workspace, 'status', '--porcelain')).toBe('')
  })
})

describe('a large ignored folder', () => {
  test('comes back after a script has replaced it, and what is not protected is said first', async () => {
    const workspace = repo.clone()
    write(
      workspace,
      Object.fromEntries(Array.from({ length: 600 }, (_, n) => [`cache/${n % 20}/${n}.test.js`, `${n}`])),
    )
    const before = workspaceState(workspace)
    const test = 'rm -r cache; mkdir -p cache/3; echo $$ > cache/3/3.test.js; ./check'
    const { stderr, code } = await runCli(workspace, flags(test))
    expect([code, workspaceState(workspace)]).toEqual([0, before])
    expect(stderr.includes('not protected')).toBe(
      stderr.slice(0, stderr.indexOf('Testing')).includes('cache/.'),
    )
  })

  test('or file is either protected from a write in place, or named before the first run', async () => {
    const workspace = repo.clone()
    write(workspace, { 'cache/big': '' })
    fs.truncateSync(join(workspace, 'cache/big'), 2 ** 27)
    const { stderr } = await runCli(workspace, flags('echo x >> cache/big; false'))
    const isIntact = fs.statSync(join(workspace, 'cache/big')).size === 2 ** 27
    expect(/not protected.*cache\/big[^]*?Testing/.test(stderr)).toBe(!isIntact)
  })
})

describe('restoring', () => {
  posixTest('by two recoveries at once loses nothing, and a second rescue keeps the first', async () => {
    const person = new Person(repo.clone())
    let told = ''
    for (let kills = 0; kills < 2; kills++) {
      const search = stepped(person.folder)
      await search.reach(1)
      search.child.kill('SIGKILL')
      told += (await search.finish()).told
      person.act('edit', 'src/changing.txt')
      person.act('stage', 'staged')
    }
    const both = await Promise.all([1, 2].map(() => runCli(person.folder, flags())))
    expect(person.lost(told + both.map(({ stdout, stderr }) => stdout + stderr).join())).toEqual([])
    expect(both.map(({ code }) => code)).toContain(0)
  })

  linuxTest('outlasts any number of Ctrl-Cs', async () => {
    const workspace = new Person(repo.clone()).folder
    const before = workspaceState(workspace)
    const search = stepped(workspace, ['setsid', process.execPath])
    await search.reach(3)
    const keys = setInterval(() => search.child.exitCode ?? process.kill(-search.child.pid!, 'SIGINT'), 2)
    search.child.on('exit', () => clearInterval(keys))
    await search.done
    expect(workspaceState(workspace)).toEqual(before)
  })

  const disk = temporaryFolder()
  const mount = () => spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=4m', 'tmpfs', disk]).status === 0
  const unmount = () => spawnSync('umount', ['--lazy', disk])
  // Only root can make a small disk.
  const rootTest = mount() && unmount() ? test : test.skip

  rootTest('on a full disk leaves every copy, and says how to finish', async () => {
    mount()
    try {
      git(disk, 'clone', '--quiet', repo.url, 'work')
      const workspace = new Person(join(disk, 'work')).folder
      // An index too large for the room that restoring frees.
      write(workspace, Object.fromEntries(Array.from({ length: 900 }, (_, n) => [`${n}`.repeat(60), ''])))
      git(workspace, 'add', '.')
      const before = workspaceState(workspace)
      const { told } = await during(workspace, () =>
        spawnSync('sh', ['-c', 'cat /dev/zero > filler'], { cwd: disk }),
      )
      expect(told).toContain('Free some disk space, and run firstbad here again')
      fs.rmSync(join(disk, 'filler'))
      await runCli(workspace, flags())
      expect(workspaceState(workspace)).toEqual(before)
    } finally {
      unmount()
    }
  })
})
