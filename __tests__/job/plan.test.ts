import { describe, expect, test } from '@jest/globals'
import { join } from 'node:path'
import { JobRefusal } from '../../src/job/facts.js'
import { planOf } from '../../src/job/plan.js'
import { asScript } from '../../src/job/runnable.js'
import { stepsOf } from '../../src/job/steps.js'
import { factsOfFile, legOf } from '../../src/job/without-runner.js'
import { temporaryFolder, write } from '../support/history.js'
import { CHECKOUT, compositeOf, OURS, type Step, WORKFLOW, workflowOf } from '../support/job.js'

const PROJECT = {
  'package.json': JSON.stringify({
    scripts: {
      build: 'tsc',
      lint: 'eslint .',
      ship: 'npm run build && npm run out',
      out: 'vsce publish',
      covered: 'jest',
      postcovered: 'codecov',
      loop: 'npm run loop',
      size: 'node size.js',
      'build:app': 'prisma migrate deploy && next build',
      precheck: 'knex migrate:latest',
      check: 'jest',
    },
  }),
  Makefile:
    'PIP := pip\nall: app\ndeps:\n\t@$(PIP) install -r requirements.txt\nrelease: app\n\tcc -O2 main.c\ndist: deps\n\ttwine upload dist/*\n',
  'ci/packages': '#!/bin/sh\nsudo apt-get install -y zsh\n',
  'ci/finish.sh': 'git push origin HEAD:stable\n',
}

interface Setting {
  job?: object
  workflow?: object
  files?: Record<string, string>
  ours?: object
  first?: Step[]
  conclusions?: string[]
  /** When each file was last changed, or born and changed. Step N runs from 10 N to 10 N + 11. Names tell which are tracked or gone. */
  left?: Record<string, number | [number, number]>
  isUntimed?: boolean
}

/** The plan of a job in which the last of `steps` has failed. */
function planned(
  steps: Step[],
  { job, workflow, files, ours, first = [CHECKOUT], conclusions, left, isUntimed }: Setting = {},
) {
  const root = temporaryFolder()
  write(root, {
    ...PROJECT,
    ...files,
    [WORKFLOW]: workflowOf([...first, ...steps, { ...OURS, ...ours }], job, workflow),
  })
  const facts = factsOfFile(`${join(root, WORKFLOW)}:test`, [])
  facts.conclusions = conclusions && new Map(conclusions.map((each, index) => [index + 1, each]))
  facts.leftovers =
    left &&
    (() =>
      Object.entries(left).map(([path, time]) => ({
        path: join(root, path),
        times: [time].flat().map((each): [number, number] => [path.startsWith('gone') ? 0 : each, each]),
        isTracked: /^(gone|tracked)/.test(path),
      })))
  if (!isUntimed) facts.periods = new Map(stepsOf(facts).map(({ position: n }) => [n, [10 * n, 10 * n + 11]]))
  const plan = planOf(facts, stepsOf(facts), first.length + steps.length)
  const [install, build, test] = (['install', 'build', 'test'] as const).map((phase) =>
    asScript(facts, plan[phase], root),
  )
  return {
    install,
    build,
    test,
    doubts: plan.leftOut.filter(({ isDoubt }) => isDoubt).map(({ step }) => step.key),
    plan,
  }
}

function refusalOf(steps: Step[], setting?: Setting) {
  try {
    planned(steps, setting)
  } catch (error) {
    if (error instanceof JobRefusal) return `${error.message}\n${error.example}`
    throw error
  }
  return 'accepted'
}

const NOTHING = { install: undefined, build: undefined }

describe('a step before the test', () => {
  test.each([
    'npm ci',
    'yarn',
    'pip install -e ".[dev]"',
    'make deps',
    'uv sync --locked',
    'composer --no-ansi install',
    'until npm ci; do sleep 1; done',
  ])('%s is the install', (step) =>
    expect(planned([step, './check'])).toMatchObject({ ...NOTHING, install: step, doubts: [] }),
  )

  test.each([
    'npm run build',
    'make release',
    'pip install .',
    'npm install -g .',
    'cargo test',
    'dotnet publish -o out',
    './generate',
    'sed -i s/a/b/ config',
    'echo "VERSION=$(cat VERSION)" >> $GITHUB_ENV',
    'cp .env.ci .env\nnpm ci',
  ])('%j is run at every commit', (step) =>
    expect(planned([step, './check'])).toMatchObject({ ...NOTHING, build: step, doubts: [] }),
  )

  test.each([
    'sudo apt-get install -y jq',
    'ci/packages',
    'npm install npm -g',
    'python -m pip install --upgrade pip',
    'pip install tox',
    'go install example.com/tool@latest',
    'git fetch origin main && git checkout main',
    'docker run -d postgres:18',
    'psql -c "create role a"',
    'while ! pg_isready; do sleep 1; done',
    'curl -L https://example.com/a.tgz | tar xz\ncd a\n./configure\nmake',
    'echo x > ~/.npmrc',
    'echo A=1 >> $GITHUB_ENV',
    'node --version',
    'npm run lint',
    'npm run loop',
    'pytest tests/unit',
    'npx codecov',
  ])('%j is left out', (step) => expect(planned([step, './check'])).toMatchObject({ ...NOTHING, doubts: [] }))

  test.each<Step>([
    'npm run ship',
    'npm start &',
    'curl -X POST -d done https://example.com/hook',
    'docker compose up -d --build',
    'sudo make install',
    { name: 'Deploy the preview', run: './preview' },
    { uses: 'some/builder@v3' },
    { run: 'make', background: true },
  ])('%j is left out, and may be what the test needs', (step) =>
    expect(planned([step, './check'])).toMatchObject({ ...NOTHING, doubts: ['2'] }),
  )

  test('what sets up the machine is taken out of a script that also installs and builds', () => {
    const step = 'sudo apt-get update\ncat <<EOF | sudo tee /etc/a\nnpm publish\nEOF\nnpm ci && npm run build'
    const idle = "true\ntrue <<'EOF'\nnpm publish\nEOF\n"
    expect(planned([step, './check'])).toMatchObject({
      install: `${idle}npm ci && true`,
      build: `${idle}true && npm run build`,
    })
  })

  test('an install after a build keeps its place, and so does a package that an install would undo', () => {
    expect(planned(['make', 'npm ci', './check'])).toMatchObject({
      install: undefined,
      build: 'make\nnpm ci',
    })
    expect(planned(['make deps', 'pip install django==5', './check']).install).toBe(
      'make deps\npip install django==5',
    )
  })

  test('what the job has made already does not stop it', () =>
    expect(planned(['mkdir build && cd build\nln -s ../a a', './check']).build).toBe(
      'mkdir -p build && cd build\nln -fn -s ../a a',
    ))

  test('a suite is repeated only for a test that may use what it leaves', () => {
    expect(planned(['cargo test --lib', 'cargo test --doc']).build).toBeUndefined()
    expect(planned(['pytest --cov', 'coverage report --fail-under 90']).build).toBe('pytest --cov')
  })

  test('nothing before the checkout is repeated', () =>
    expect(planned(['./check'], { first: ['./prepare', CHECKOUT] })).toMatchObject(NOTHING))

  test('a command stands in for the install that an action made', () =>
    expect(planned([{ uses: 'ruby/setup-ruby@v1', with: { 'bundler-cache': true } }, 'rake']).install).toBe(
      'bundle install',
    ))

  test('a step is repeated for the output that the test reads', () => {
    const step = { id: 'pick', run: 'echo flags=-v >> $GITHUB_OUTPUT' }
    expect(planned([step, './check'])).toMatchObject(NOTHING)
    expect(planned([step, './check ${{ steps.pick.outputs.a && steps.pick.outputs.flags }}']).build).toBe(
      step.run,
    )
  })

  test("GitHub's record decides a condition, but a cache is taken to miss", () => {
    const cache = { id: 'cache', uses: 'actions/cache@v6' }
    const steps = [
      cache,
      { if: "steps.cache.outputs.cache-hit != 'true'", run: 'npm ci' },
      { if: 'vars.FULL', run: 'make' },
      './check',
    ]
    const conclusions = ['success', 'success', 'skipped', 'skipped', 'failure']
    expect(planned(steps, { conclusions })).toMatchObject({ install: 'npm ci', build: undefined })
    expect(planned(steps).build).toBe('make')
    expect(
      planned([{ if: "runner.os == 'Windows'", run: 'make' }, { if: 'failure()', run: 'make' }, './check']),
    ).toMatchObject(NOTHING)
  })

  test("a local composite action's scripts are inlined, with its inputs and without the job's defaults", () => {
    const inner = [
      { uses: 'actions/setup-node@v7' },
      'npm ci',
      { if: "inputs.docs == 'true'", run: 'make docs' },
      'make ${{ inputs.target }}',
    ]
    const files = {
      'prepare/action.yml': compositeOf(inner, { inputs: { target: {}, docs: { default: false } } }),
    }
    const job = { defaults: { run: { 'working-directory': 'app' } } }
    expect(
      planned([{ uses: './prepare', with: { target: 'all' } }, './check'], { files, job }),
    ).toMatchObject({
      install: 'npm ci',
      build: 'make all',
      test: 'cd app\n./check',
    })
  })
})

describe('a step whose commands are not known', () => {
  test.each<[string, Step[], Setting, string | undefined]>([
    ['left nothing', ['npm run size'], { left: {} }, undefined],
    [
      'has a name that only may mean a build',
      [{ name: 'Bundle size', run: 'node bundle-size.js' }],
      { left: {} },
      undefined,
    ],
    ['left a file', ['./a'], { left: { made: 25 } }, './a'],
    ['ran at another time than the one that did', ['./a', './b'], { left: { made: 35 } }, './b'],
    ['shares a second with it', ['./a', './b'], { left: { made: 30 } }, './a\n./b'],
    ['has no times', ['./a', './b'], { left: { made: 35 }, isUntimed: true }, './a\n./b'],
    ['may have made what a later one changed', ['./a', './b'], { left: { made: [25, 35] } }, './a\n./b'],
    ['follows an install at once', ['npm ci', './a'], { left: { 'node_modules/a/a.js': 30 } }, undefined],
    ['added to the install', ['npm ci', './a'], { left: { 'node_modules/a/a.js': 35 } }, './a'],
    ['follows a build at once', ['npm run build', './a'], { left: { 'dist/a.js': 30 } }, 'npm run build'],
    ['follows a copy at once', ['cp -r a out', './a'], { left: { 'out/a': 30 } }, 'cp -r a out'],
    ['made what is added to', ['./a', 'echo >> b'], { left: { b: 30 } }, './a\necho >> b'],
    [
      'ran while a file was there that others made and changed',
      ['./a', './b', './c'],
      { left: { made: [25, 45] } },
      './a\n./c',
    ],
    ['may have deleted a file', ['./a', './b'], { left: { gone: 25 } }, './a'],
    ['follows what deleted one', ['rm gone*', './a'], { left: { 'gone.js': 99 } }, 'rm -f gone*'],
    [
      'follows what edited one',
      ['sed -i s/a/b/ tracked', './a'],
      { left: { tracked: 30 } },
      'sed -i s/a/b/ tracked',
    ],
    ['fills a folder that was emptied', ['rm -r out', './a'], { left: { 'out/a': 30 } }, 'rm -f -r out\n./a'],
    ['ends a script that builds', ['make\n./a'], { left: {} }, 'make\ntrue'],
    ['sets a variable', ['./a >> $GITHUB_ENV'], { left: {} }, './a >> $GITHUB_ENV'],
    [
      'runs a script that does',
      ['node a.js'],
      { left: {}, files: { 'a.js': 'core.exportVariable("A", 1)' } },
      'node a.js',
    ],
    [
      'needs a secret that we lack',
      [{ run: './a', env: { HOOK: '${{ secrets.K }}' } }],
      { left: {} },
      undefined,
    ],
  ])('is repeated only for a reason, if it %s', (_, steps, setting, build) =>
    expect(planned([...steps, './check'], setting).build).toBe(build),
  )

  test('may have built where we do not look', () =>
    expect(planned(['./a', './check'], { left: {} }).doubts).toEqual(['2']))

  test('has the file as its reason, or says what that depends on', () => {
    const reasonOf = (setting?: Setting) => planned(['./a', './check'], setting).plan.build[0]
    expect(reasonOf({ left: { made: 25 } })).toMatchObject({ reason: 'It may have left "made".' })
    expect(reasonOf()).toMatchObject({ reason: expect.stringContaining('only if it left'), depends: true })
  })
})

describe('a set-up action that installs', () => {
  test.each<[Step, string | undefined]>([
    [{ uses: 'pnpm/setup@v2' }, 'pnpm install'],
    [{ uses: 'pnpm/setup@v2', with: { install: false } }, undefined],
    [{ uses: 'pnpm/action-setup@v5' }, undefined],
    [{ uses: 'pnpm/action-setup@v5', with: { run_install: 'args: [--prod]' } }, 'pnpm install --prod'],
    [
      { uses: 'pnpm/action-setup@v5', with: { run_install: '- cwd: a b\n- args: [--global, gulp]' } },
      "pnpm --dir 'a b' install\ntrue",
    ],
  ])('%j has the stand-in %j', (step, install) => expect(planned([step, './check']).install).toBe(install))

  test('is known by the packages that no script explains', () => {
    const steps = [{ uses: 'octo/config/.github/setup@main' }, './check']
    const files = { 'yarn.lock': '' }
    expect(planned(steps, { files, left: { 'node_modules/a': 25 } }).install).toBe(
      'yarn install --frozen-lockfile',
    )
    expect(planned(steps, { files, left: { 'node_modules/a': 35 } }).install).toBeUndefined()
  })
})

describe('a migration', () => {
  const services = { postgres: { image: 'postgres:18' } }
  const migrate = 'npx prisma migrate deploy'

  test.each<[string, Step[], object]>([
    ['a file', [], { env: { NPM_TOKEN: '${{ secrets.K }}' } }],
    [
      'a service',
      [],
      { services, env: { DATABASE_URL: 'postgres://postgres/app', API_URL: '${{ vars.A }}' } },
    ],
    [
      'a service with a secret password',
      [],
      { services, env: { DATABASE_URL: 'postgres://a:${{ secrets.K }}@localhost/a' } },
    ],
    ['a container', ['docker run -d postgres'], { env: { PGPASSWORD: '${{ secrets.K }}' } }],
  ])('is repeated on %s', (_, before, job) =>
    expect(planned([...before, migrate, './check'], { job, left: {} }).build).toBe(migrate),
  )

  test.each<[string, Step[], object]>([
    ['a secret', [migrate], { services, env: { DATABASE_URL: '${{ secrets.K }}' } }],
    ['a variable', ['bin/rails db:seed'], { env: { STAGING: '${{ vars.A }}' } }],
    ['a secret of the step', [{ run: 'node scripts/seed.js', env: { DB_HOST: '${{ secrets.K }}' } }], {}],
    ['a secret in the script', ['dbmate --url ${{ secrets.DB }} up'], { services }],
    ['a secret in a file', ['echo "${{ secrets.ENV }}" > ~/a; touch b', migrate], {}],
    ['a secret that is handed on', ['echo "DB_URL=${{ secrets.K }}" >> $GITHUB_ENV', migrate], { services }],
    ['the workflow, of another host', [migrate], { env: { URL: 'mysql://a@db.example.com/a' } }],
    [
      'a secret, if only its name tells',
      [{ name: 'Run migrations', run: './app up' }],
      { env: { DB: '${{ secrets.K }}' } },
    ],
  ])('is not if its address is from %s', (_, steps, job) => {
    const { plan, doubts } = planned([...steps, './check'], {
      job,
      ours: { env: { ENV: '${{ secrets.ENV }}' } },
    })
    const position = steps.length + 1
    expect([plan.build.some(({ step }) => step.position === position), doubts]).toEqual([
      false,
      [`${position}`],
    ])
  })

  test('is then held back inside a build, and refused inside the test', () => {
    const job = { env: { DATABASE_URL: '${{ secrets.K }}' } }
    expect(planned(['npm run build:app', './check'], { job }).plan.build).toMatchObject([
      { isElsewhere: true },
    ])
    expect(refusalOf(['npm run check'], { job })).toMatch(
      /database .*"knex migrate:latest".*\nwith:\n {2}test: /s,
    )
  })
})

test('a tool that the failed step installs first is installed once', () =>
  expect(planned(['npm i -fg a\na test\nnpm i -g b']).test).toBe('true\na test\nnpm i -g b'))

describe('a job is refused', () => {
  test.each<Step>([
    'npm test\nnpm publish',
    'npx semantic-release',
    'npm run ship',
    'npm run covered',
    'make dist',
    'bash ci/finish.sh',
    'sudo docker push app',
    'sh -c "cargo publish"',
    'URL=$(gh pr create)',
    './gradlew build publishToSonatype',
    'mvn -B deploy',
    'bundle exec rake release',
    'node scripts/release.js',
    'aws s3 sync out s3://site',
    'curl -fsS --data @report https://example.com',
    { run: '$TOOL publish', env: { TOOL: 'poetry' } },
    { run: 'Publish-Module -Name A', shell: 'pwsh' },
    { name: 'Build and push', run: './images' },
  ])('if the failed step is %j', (step) =>
    expect(refusalOf([step])).toMatch(/^Step 2, .* never run again.*\nwith:\n {2}test: /s),
  )

  test.each<Step>([
    'npm publish --dry-run',
    'cargo test --release -p aws',
    'pytest tests/test_deploy.py -k publish',
    'npm run test:release',
    'mvn -B verify -P release',
    './gradlew publishToMavenLocal',
    'echo "npm publish"; ./check',
    'curl -d a=1 localhost:3000 | ./check',
    { name: 'Test the release build', run: './check' },
  ])('but not if it is %j', (step) => expect(refusalOf([step])).toBe('accepted'))

  test.each<[string, Step[], Setting, RegExp]>([
    [
      'has an environment',
      ['npm test'],
      { job: { environment: 'production' } },
      /environment.*test: npm test/s,
    ],
    ['fails in an action', [{ uses: 'some/checker@v2' }], {}, /the action some\/checker@v2/],
    ['fails in setting up the machine', ['sudo apt-get install jq'], {}, /runs nothing of the commit/],
    ['has no checkout', ['npm test'], { first: [] }, /checks out/],
    [
      'downloads an artifact',
      [{ uses: 'actions/download-artifact@v8' }, 'npm test'],
      {},
      /Step 2, .*another job/,
    ],
    ['downloads one in a script', ['gh run download -n dist', 'npm test'], {}, /another job/],
    [
      'restores what another job built',
      [{ uses: 'actions/cache/restore@v6', with: { key: 'dist-${{ github.sha }}' } }, 'npm test'],
      { job: { needs: 'build' } },
      /another job/,
    ],
    [
      'needs a secret',
      [{ run: 'npm test', env: { KEY: '${{ secrets.K }}' } }],
      {},
      /\nenv:\n {2}KEY: \$\{\{ secrets.K \}\}$/,
    ],
    [
      'needs a secret under a name that the job uses for something else',
      [{ run: 'npm test', env: { KEY: '${{ secrets.K }}' } }],
      { job: { env: { KEY: 'public' } } },
      /Add KEY/,
    ],
    [
      "needs an action's output",
      [{ id: 'a', uses: 'actions/setup-go@v7' }, './check ${{ steps.a.outputs.go-version }}'],
      {},
      /GO_VERSION: \$\{\{ steps.a/,
    ],
  ])('if it %s', (_, steps, setting, message) => expect(refusalOf(steps, setting)).toMatch(message))

  test('but not for a value that our own step is given, or that only a line which is left out needs', () => {
    const ours = { env: { KEY: '${{ secrets.K }}', TAG: '${{ needs.a.outputs.tag }}' } }
    const step = { run: './check ${{ needs.a.outputs.tag }}', env: { KEY: '${{ secrets.OTHER }}' } }
    expect(planned([step], { ours }).test).toBe(step.run)
    expect(planned(['docker login -p ${{ secrets.K }}\nmake', './check']).build).toBe('true\nmake')
  })
})

test("a reusable workflow's input is known where its callers agree", () => {
  const workflow = {
    on: {
      workflow_call: { inputs: { suite: { type: 'string' }, fast: { type: 'boolean', default: false } } },
    },
  }
  const caller = (suite: string) =>
    `on: push\njobs: { a: { uses: ./${WORKFLOW}, with: { suite: "${suite}" } } }`
  const steps = ["./check ${{ inputs.suite }}${{ inputs.fast && ' -x' || '' }}"]
  const files = { '.github/workflows/a.yml': caller('unit') }
  expect(planned(steps, { workflow, files }).test).toBe('./check unit')
  expect(
    refusalOf(steps, { workflow, files: { ...files, '.github/workflows/b.yml': caller('slow') } }),
  ).toMatch(/inputs.suite/)
})

test('a leg of a matrix has the types of the file, and what include adds', () => {
  const matrix = {
    python: ['3.9', '3.10'],
    os: ['linux', 'mac'],
    include: [
      { python: '3.10', tox: 'new' },
      { python: 'pypy', os: 'bsd' },
    ],
  }
  expect(legOf(matrix, ['python=3.10'])).toEqual({ python: '3.10', os: 'linux', tox: 'new' })
  expect(legOf(matrix, ['python=pypy'])).toEqual({ python: 'pypy', os: 'bsd' })
  expect(legOf(undefined, ['node=22', 'job={"a":true}'])).toEqual({ node: 22, job: { a: true } })
})
