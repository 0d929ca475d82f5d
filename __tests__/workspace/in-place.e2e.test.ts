import { describe, expect, test } from '@jest/globals'
import { spawnSync } from 'node:child_process'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { diskTest, onSmallDisk } from '../support/disks.js'
import { git, history, temporaryFolder, write } from '../support/history.js'
import { pausedSearch } from '../support/paused.js'
import { linuxTest, posixTest } from '../support/platform.js'
import { cliPath, quick, runAction, runCli, start, tally } from '../support/runner.js'
import { everyByte, filesIn, rescuedIn } from '../support/workspace-state.js'
import { used, usedProject } from '../support/wreck.js'

const repo = usedProject()
const inPlace = [repo.sha(0), '--no-isolate']
const read = (...path: string[]) => fs.readFileSync(join(...path), 'utf8')

describe("on a person's machine", () => {
  posixTest('what they save or commit meanwhile is in the one folder that the report names', async () => {
    const workspace = used(repo.clone())
    const before = everyByte(workspace)
    const search = await pausedSearch(workspace, inPlace)
    write(workspace, { 'notes.txt': 'committed\n' })
    git(workspace, 'commit', '--all', '--message', 'mine')
    const commit = git(workspace, 'rev-parse', '--short=12', 'HEAD')
    const mine = { 'src/changing.txt': 'edited\n', 'ideas/new.txt': 'new\n', 'cache/deep/data': 'ignored\n' }
    write(workspace, mine)
    const { told, code } = await search.finish()
    expect([code, everyByte(workspace)]).toEqual([0, before])
    const kept = ['src/changing.txt.rescued', 'ideas/new.txt.rescued', 'cache/deep/data']
    expect(kept.map((path) => read(rescuedIn(told), path))).toEqual(Object.values(mine))
    expect(told).toContain(`on no branch: ${commit}`)
    expect(git(workspace, 'show', `${commit}:notes.txt`)).toBe('committed')
  })

  linuxTest('nothing is set aside unless something changed, and our own output stays whole', async () => {
    const workspace = used(repo.clone())
    const command = `"$0" "$@" -t ./check 2> progress.log | tee report.log`
    const { stdout } = await start(
      ['-c', command, process.execPath, cliPath, ...inPlace],
      workspace,
      {},
      'sh',
    ).done
    expect([stdout.includes('First bad commit'), stdout.includes('set aside')]).toEqual([true, false])
    expect(read(workspace, 'report.log')).toBe(stdout)
    expect(read(workspace, 'progress.log')).toMatch(/Searching in place[^]*Report:/)
  })

  test('what was set aside is removed after 30 days', async () => {
    const workspace = repo.clone()
    const day = (ago: number) => new Date(Date.now() - ago * 86_400_000).toISOString().slice(0, 10)
    const folders = [`${day(32)}-abc`, `${day(29)}-abc`, 'abc']
    write(workspace, Object.fromEntries(folders.map((name) => [`.git/firstbad-rescued/${name}/file`, ''])))
    await runCli(workspace, [repo.sha(0), '--max-runs=1', '-t', 'false'])
    expect(fs.readdirSync(join(workspace, '.git/firstbad-rescued'))).toEqual(folders.slice(1))
  })

  linuxTest('the restore outlasts any number of Ctrl-Cs', async () => {
    const workspace = used(repo.clone())
    const before = everyByte(workspace)
    const search = await pausedSearch(workspace, inPlace, ['setsid', process.execPath])
    const keys = setInterval(() => search.child.exitCode ?? process.kill(-search.child.pid!, 'SIGINT'), 2)
    search.child.on('exit', () => clearInterval(keys))
    await search.done
    expect(everyByte(workspace)).toEqual(before)
  })

  diskTest('on a full disk the backup stays, and the report says how to finish', () =>
    onSmallDisk('4m', async (disk) => {
      git(disk, 'clone', '--quiet', repo.url, 'work')
      const workspace = used(join(disk, 'work'))
      write(workspace, { 'cache/large': 'x'.repeat(500_000) })
      const before = everyByte(workspace)
      const search = await pausedSearch(workspace, inPlace)
      spawnSync('sh', ['-c', 'rm work/cache/large; cat /dev/zero > filler'], { cwd: disk })
      expect((await search.finish()).told).toContain('Free some disk space, and run firstbad here again')
      fs.rmSync(join(disk, 'filler'))
      await runCli(workspace, [repo.sha(0), '--max-runs=1', '-t', 'false'])
      expect(everyByte(workspace)).toEqual(before)
    }),
  )
})

describe('on a runner', () => {
  linuxTest(
    'a process that sits in a folder, or has a file open, sees each commit and then its own again',
    async () => {
      const name = (n: number) => (n === 2 ? 'elsewhere' : `src/deep/${n}`)
      const moving = history({
        commits: 4,
        files: (n) => ({ '.gitignore': 'db\n', [name(n)]: n < 3 ? '42\n' : '41\n' }),
      })
      const workspace = moving.clone()
      write(workspace, { db: 'mine\n' })
      const [folder, file] = [
        fs.openSync(join(workspace, 'src/deep'), 'r'),
        fs.openSync(join(workspace, 'db'), 'r+'),
      ]
      const [mounted, open] = [folder, file].map((descriptor) => `/proc/${process.pid}/fd/${descriptor}`)
      const test = `echo emptied > db; if [ -e elsewhere ]; then [ ! -e src ] || exit 255; else n=$(cat ${mounted}/*) || exit 255; [ $n = 42 ]; fi`
      const run = await runAction(workspace, { good: moving.sha(0), test, ...quick })
      expect([run.outputs.commit, fs.readdirSync(mounted), read(open)]).toEqual([
        moving.sha(3),
        ['4'],
        'mine\n',
      ])
      for (const descriptor of [folder, file]) fs.closeSync(descriptor)
    },
  )

  test('later steps find the files with their times, and git finds them unedited', async () => {
    const workspace = repo.clone()
    write(workspace, { 'cache/built': 'by the job\n' })
    const paths = ['number', 'cache/built'].map((path) => join(workspace, path))
    for (const path of paths) fs.utimesSync(path, 1e9, 1e9)
    await runAction(workspace, {
      good: repo.sha(10),
      build: 'cp number cache/built',
      test: './check',
      ...quick,
    })
    expect(paths.map((path) => [read(path), fs.statSync(path).mtimeMs])).toEqual([
      ['16\n', 1e12],
      ['by the job\n', 1e12],
    ])
    expect(git(workspace, 'diff-index', 'HEAD')).toBe('')
  })

  posixTest.each([1, 2])(
    'the temp folder is cleaned between runs, and ends as it was (jobs: %s)',
    async (jobs) => {
      const temp = temporaryFolder()
      write(temp, { 'junit.xml': 'red\n', 'tool/bin': 'tool\n', '_runner_file_commands/output': '' })
      const before = filesIn(temp)
      const test = `
      cd $RUNNER_TEMP; [ "$(cat junit.xml tool/bin installed built | xargs)" = "red tool yes $FIRSTBAD_COMMIT" -a ! -e left ] || exit 255
      echo green > junit.xml; touch left; echo some=output >> $GITHUB_OUTPUT; cd -; ./check`
      const scripts = {
        install: 'echo yes > $RUNNER_TEMP/installed',
        build: 'echo $FIRSTBAD_COMMIT >> $RUNNER_TEMP/built',
        test,
      }
      const inputs = {
        good: repo.sha(9),
        bad: repo.sha(12),
        ...scripts,
        confirm: 1,
        'revert-check': false,
        jobs,
      }
      const run = await runAction(repo.clone(), inputs, { env: { RUNNER_TEMP: temp } })
      expect([run.outputs.commit, filesIn(temp, /^firstbad-/)]).toEqual([repo.sha(11), before])
    },
  )

  linuxTest("a running server's folder in the temp folder is not cleaned under it", async () => {
    const [temp, runs] = [temporaryFolder(), tally()]
    write(temp, { 'database/log': '', 'database/table': '' })
    const server = fs.openSync(join(temp, 'database/log'), 'a')
    const test = `echo run | tee -a ${runs.path} >> ${temp}/database/table; cmp ${runs.path} ${temp}/database/table || exit 255; ./check`
    const run = await runAction(
      repo.clone(),
      { good: repo.sha(9), test, ...quick },
      { env: { RUNNER_TEMP: temp } },
    )
    fs.closeSync(server)
    expect(run.outputs.commit).toBe(repo.sha(11))
  })

  posixTest("an earlier step's cache in the temp folder does not answer for old commits", async () => {
    const [temp, project] = [
      temporaryFolder(),
      history({ commits: 4, files: (n) => ({ option: n < 3 ? 'off' : 'on' }) }),
    ]
    write(temp, { 'out/cache': 'on' })
    const build = `mkdir -p ${temp}/out; cp -n option ${temp}/out/cache || true; date > ${temp}/out/built`
    const inputs = { good: project.sha(0), build, test: `grep -q off ${temp}/out/cache`, ...quick }
    expect((await runAction(project.clone(), inputs, { env: { RUNNER_TEMP: temp } })).outputs.commit).toBe(
      project.sha(3),
    )
  })
})

describe('a build folder outside the work tree', () => {
  // 2 rightly drops a check, and 3 breaks the other.
  const project = (dropsCheck: boolean) =>
    history({
      commits: 4,
      files: (n) => ({
        number: false,
        notes: `${n === 4}`,
        'src/total': n < 3 ? '42' : '41',
        'src/total.check': 'grep -q 42 total',
        'src/mode': n < 2 ? 'old' : 'new',
        'src/old.check': dropsCheck && n < 2 && 'grep -q old mode',
      }),
    })
  async function search(dropsCheck: boolean) {
    const [made, out] = [project(dropsCheck), temporaryFolder()]
    const workspace = made.clone()
    fs.utimesSync(join(workspace, 'src/total'), 1e9, 1e9)
    const test = 'cd $OUT; for check in *.check; do sh $check; done'
    const run = await runAction(
      workspace,
      { good: made.sha(0), build: 'cp -a src/. "$OUT"', test, ...quick },
      { env: { OUT: out } },
    )
    return { ...run, made, out, sourceMs: fs.statSync(join(workspace, 'src/total')).mtimeMs }
  }

  posixTest('is named in place of a commit that its revert does not prove', async () => {
    const { outputs, summary, out, made } = await search(true)
    expect([outputs.status, JSON.parse(outputs.candidates)]).toEqual(['ambiguous', made.shas.slice(1)])
    expect(summary).toContain(out)
  })

  posixTest(
    'does not keep one from being named whose revert fixes the test, and is out of date afterwards',
    async () => {
      const { outputs, made, sourceMs } = await search(false)
      expect(outputs.commit).toBe(made.sha(3))
      expect(sourceMs).toBeGreaterThan(1e12)
    },
  )
})
