import { expect, test } from '@jest/globals'
import { chmodSync, symlinkSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { holdingBack } from '../../src/job/hold-back/hold-back.js'
import { effectOf } from '../../src/job/tools/lookup.js'
import { TOOLS } from '../../src/job/tools/table.js'
import { takeHeldBack } from '../../src/trial/script/held-back.js'
import { temporaryFolder, write } from '../support/history.js'
import { posixTest, testWith } from '../support/platform.js'
import { start } from '../support/runner.js'

test('each tool has one row', () => {
  const names = Object.keys(TOOLS).flatMap((key) => key.split(' '))
  expect(names.filter((name, at) => names.indexOf(name) !== at)).toEqual([])
})

test.each(
  Object.entries({
    global: [
      'npm i -fg a',
      'npm -g i a',
      'npm --location global add a',
      'pnpm add --global=true a',
      'yarn global add a',
    ],
    install: ['npm i -D global', 'yarn --immutable', 'pip3.12 install -r a.txt', 'bundle'],
    build: ['npm i -g .'],
    files: ['sed -E -i s/a/b/ c'],
    publish: [
      'pnpm -r --filter a publish',
      'lerna version',
      'cargo +nightly publish',
      'curl -sS -d@a https://example.com',
      'aws s3 cp a s3://b',
      'docker buildx build . --push',
      'ssh host restart',
    ],
    download: [
      'curl localhost:80 -d a',
      'aws s3 cp s3://b/a . --quiet',
      'aws ecr get-login-password',
      "ssh -o SendEnv=GIT_PROTOCOL git@host git-upload-pack 'a.git'",
    ],
    migration: ['prisma db push', 'rails db:schema:load', 'php artisan migrate:fresh', 'manage.py migrate'],
    fill: ['psql -f schema.sql'],
    service: ['psql -c select'],
    none: [
      'yarn --silent build',
      'npm -s run publish',
      'npm test -- -g update',
      'npm publish --dry-run',
      'prisma migrate status',
    ],
  }).flatMap(([effect, commands]) => commands.map((command) => [command, effect])),
)('%s has the effect %s', (command, effect) => {
  const [program, ...args] = command.split(' ')
  expect(effectOf(program!, args) ?? 'none').toBe(effect)
})

const TELLS = '#!/bin/sh\necho "ran ${0##*/} $*"\n'

/** What `script` prints in a project whose tools only say that they ran, and what was held back of it. */
async function held(script: string, guardsDatabase = false) {
  const [project, slot] = [temporaryFolder(), join(temporaryFolder(), 'a b')]
  const programs = {
    'bin/gh': TELLS,
    'bin/prisma': TELLS,
    'node_modules/.bin/codecov': TELLS,
    'node_modules/@scope/cli/main.js': '#!/usr/bin/env node\nconsole.log("ran", process.argv[2])',
    'environment/bin/twine': '#!/usr/bin/env python3\nprint("ran twine")',
    'bin/rails': '#!/usr/bin/env ruby\nputs "ran rails"',
  }
  write(project, {
    ...programs,
    'package.json': JSON.stringify({ scripts: { upload: 'seq 50000 | codecov' } }),
    'node_modules/@scope/cli/package.json': JSON.stringify({ bin: { changeset: 'main.js' } }),
    'aws.js': 'console.log("ran aws.js")',
    'twine.py': 'print("ran twine")',
  })
  for (const path of Object.keys(programs)) chmodSync(join(project, path), 0o755)
  symlinkSync('../@scope/cli/main.js', join(project, 'node_modules/.bin/changeset'))
  const path = join(project, 'bin') + delimiter + process.env.PATH
  const env = holdingBack({ PATH: path, npm_config_offline: 'true' }, slot, guardsDatabase)
  const { stdout, code } = await start(['-eo', 'pipefail', '-c', script], project, env, 'bash').done
  return [code, stdout.trim().split('\n'), takeHeldBack(slot)]
}

posixTest('only the commands that act outside do nothing, and their arguments are not noted', async () =>
  expect(
    await held(
      'gh release create hunter2; gh pr view; prisma migrate deploy; node aws.js; command -v pulumi || echo none',
    ),
  ).toEqual([0, ['ran gh pr view', 'ran prisma migrate deploy', 'ran aws.js', 'none'], ['gh release']]),
)

posixTest("a package's program is held back, though npm puts it first or no path leads to it", async () =>
  expect(
    await held(
      'NODE_OPTIONS= npm run -s upload; node_modules/.bin/changeset publish; node_modules/.bin/changeset status',
    ),
  ).toEqual([0, ['ran status'], ['changeset publish', 'codecov']]),
)

testWith(
  'python3',
  '-c',
  'import sys; sys.orig_argv',
)('so is that of a Python environment', async () =>
  expect(
    await held('environment/bin/twine upload a; python3 -m twine upload a; python3 -m twine check a'),
  ).toEqual([0, ['ran twine'], ['twine upload']]),
)

testWith('ruby', '--version')('a database elsewhere is left alone', async () =>
  expect(
    await held('prisma migrate deploy; prisma generate; bin/rails db:seed; bin/rails test', true),
  ).toEqual([0, ['ran prisma generate', 'ran rails'], ['prisma migrate deploy', 'rails db:seed']]),
)
