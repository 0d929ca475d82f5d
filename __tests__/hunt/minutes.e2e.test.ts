import { describe, expect, test } from '@jest/globals'
import { git, history, independent, write } from '../support/history.js'
import { linuxTest } from '../support/platform.js'
import { type Inputs, isAlive, projectRoot, quick, runAction, tally } from '../support/runner.js'
import { mocha, shop, TEST_FILE, testFile, testOf, values } from '../support/shop.js'
import { workspaceState } from '../support/workspace-state.js'

async function hunt(repo: ReturnType<typeof history>, inputs: Inputs, workspace = repo.clone()) {
  const run = await runAction(workspace, { good: repo.sha(0), test: './check', confirm: 1, ...inputs })
  return { ...run, culprit: run.outputs.commit ? repo.shas.indexOf(run.outputs.commit) : run.outputs.status }
}

describe('focus', () => {
  const slow = (log: string) =>
    `it('slow', function (done) { this.timeout(0); require('fs').appendFileSync('${log}', 'x\\n'); setTimeout(done, 2500) })\n`

  test('runs the whole suite at bad and with the revert, tells the script, and says how to repeat it', async () => {
    const [runs, seen] = [tally(), tally()]
    const tell = `require('fs').appendFileSync('${seen.path}', '[' + process.env.FIRSTBAD_TESTS + ']\\n')\n`
    const repo = shop(
      { 0: { [TEST_FILE]: testFile(tell, slow(runs.path), testOf('total')) }, 3: values({ total: 41 }) },
      4,
    )
    const run = await hunt(repo, { test: mocha, confirm: 0 })
    expect([run.culprit, runs.lines().length]).toEqual([3, 2])
    expect([...new Set(seen.lines())]).toEqual(['[]', '[total is right]'])
    expect(run.summary).toMatch(/ran only the target tests[^]*--grep=\(total is right\)\$/)
  })

  test('goes by the file where Jest crashes before it names a test', async () => {
    const runs = tally()
    const repo = history({
      commits: 4,
      bugFrom: 3,
      files: () => ({
        'package.json': '{}',
        'exit.test.js':
          "const start = Date.now()\nwhile (Date.now() < start + 700);\ntest('a', () => { if (require('fs').existsSync('bug')) process.exit(1) })",
        'other.test.js': `test('b', () => require('fs').appendFileSync('${runs.path}', 'x\\n'))`,
      }),
    })
    const run = await hunt(repo, {
      test: `node "${projectRoot}/node_modules/jest/bin/jest.js" --runInBand`,
      confirm: 0,
    })
    expect(run.culprit).toBe(3)
    expect(runs.lines().length).toBeLessThanOrEqual(2)
    // Only the runs at bad, with the revert and at the culprit are whole.
    const whole = run.result.trials.filter(({ change }) => !change?.focus)
    expect(whole.map(({ purpose }) => purpose)).toEqual(['end', 'revert', 'check'])
    expect(whole[2].commit).toBe(repo.sha(3))
  })
})

describe('install', () => {
  const manifest = (version: number) => JSON.stringify({ name: 'shop', version: `1.${version}.0` })
  const repo = history({
    commits: 16,
    bugFrom: 3,
    files: (n) => ({
      '.gitignore': 'node_modules\n',
      'package.json': manifest(n),
      'package-lock.json': `${n < 6 ? 1 : 2}\n`,
    }),
  })
  const installing = (log: string) =>
    `echo x >> ${log}; rm -rf node_modules; mkdir node_modules; cp package-lock.json node_modules/from`
  const test_ = 'cmp package-lock.json node_modules/from || exit 255; ./check'

  test.each([false, true])(
    "runs once for each lockfile, and the user's node_modules is back (isolate: %s)",
    async (isolate) => {
      const [installs, workspace] = [tally(), repo.shallowClone()]
      write(workspace, { 'node_modules/mine': 'mine' })
      const before = workspaceState(workspace)
      const run = await hunt(
        repo,
        { install: installing(installs.path), test: test_, isolate, ...quick },
        workspace,
      )
      expect([run.culprit, installs.lines().length, run.result.notes]).toEqual([3, 2, []])
      expect(workspaceState(workspace)).toEqual(before)
    },
  )

  test('runs again when what it made is gone', async () => {
    const test = `code=0; (${test_}) || code=$?; rm node_modules/from; exit $code`
    expect(
      (await hunt(repo, { install: installing(tally().path), test, good: repo.sha(1), bad: repo.sha(3) }))
        .culprit,
    ).toBe(3)
  })

  test('that holds the code itself does not decide the answer', async () => {
    const repo = history({
      commits: 8,
      bugFrom: 3,
      files: (n) => ({ '.gitignore': 'site\n', 'requirements.txt': `${n < 6}` }),
    })
    const run = await hunt(repo, {
      install: 'mkdir site; if [ -e bug ]; then cp bug site; fi',
      test: '[ ! -e site/bug ]',
    })
    expect(run.culprit).toBe(3)
    expect(run.summary).toContain('so `install` ran for every commit')
  })

  test('is missed in the report where dependencies change and no culprit is found', async () => {
    expect((await hunt(repo, { test: 'true', strategy: 'git' })).summary).toContain(
      'change in this range (package-lock.json), but there is no install',
    )
  })
})

linuxTest(
  'variables, the path and a server reach the test, and the server ends with its commit',
  async () => {
    const servers = tally()
    const install = 'printf "A<<END\\none\\ntwo\\nEND\\n" >> "$GITHUB_ENV"; echo /opt/tools >> "$GITHUB_PATH"'
    const build = `for old in $(cat ${servers.path} 2>/dev/null); do if grep -qs sleep /proc/$old/cmdline; then exit 1; fi; done
    sleep 300 & echo $! >> ${servers.path}; echo "SERVER=$!" >> "$GITHUB_ENV"`
    const test = 'kill -0 $SERVER && [ "$(echo $A) ${PATH%%:*}" = "one two /opt/tools" ] || exit 255; ./check'
    expect((await hunt(independent({ commits: 3, bugFrom: 3 }), { install, build, test })).culprit).toBe(3)
    expect(servers.lines().filter(isAlive)).toEqual([])
  },
)

test('git describe works as in a full clone, and the tags are gone afterwards', async () => {
  const files = () => ({ 'version.sh': 'git describe --abbrev=9' })
  const repo = history({ commits: 300, bugFrom: 299, tags: { v1: 2, v2: 200, v3: 298 }, files })
  const [seen, workspace, full] = [tally(), repo.shallowClone(), repo.clone()]
  const run = await hunt(
    repo,
    { ...quick, good: repo.sha(296), build: `echo $FIRSTBAD_COMMIT $(sh version.sh) >> ${seen.path}` },
    workspace,
  )
  expect(run.culprit).toBe(299)
  for (const [commit, name] of seen.lines().map((line) => line.split(' ')))
    expect(name).toBe(git(full, 'describe', '--abbrev=9', commit))
  expect([git(workspace, 'tag'), git(workspace, 'rev-parse', '--is-shallow-repository')]).toEqual([
    '',
    'true',
  ])
})

describe('coverage', () => {
  const repo = history({
    commits: 256,
    bugFrom: 192,
    files: (n) => ({
      'src/cart.js': `// ${n >> 6}\nexports.total = () => 1\n`,
      'src/idle.js': `// ${n}\nexports.f = () => 1\n`,
    }),
  })

  test('in a report leads to the culprit', async () => {
    const report =
      'SF:$PWD/src/idle.js\\nDA:1,0\\nend_of_record\\nSF:$PWD/src/cart.js\\nDA:2,1\\nend_of_record\\n'
    const run = await hunt(repo, {
      ...quick,
      test: `printf "${report}" > covered; ./check`,
      clues: 'covered',
    })
    expect([run.culprit, run.result.runs <= 7]).toEqual([192, true])
  })

  test('is taken from Node where a run is slow', async () => {
    const test = `node -e "require('./src/cart.js').total(); require('./src/idle.js')"; [ $(cat number) != 256 ] || sleep 5; ./check`
    const run = await hunt(repo, { ...quick, test })
    expect(run.culprit).toBe(192)
    expect(run.summary).toContain('touches a file that the test executes')
  })
})
