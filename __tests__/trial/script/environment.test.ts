import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { afterAll, expect, test } from '@jest/globals'
import { scriptEnvironment, withoutInputs } from '../../../src/trial/script/environment.js'

const scratch = mkdtempSync(join(tmpdir(), 'firstbad-environment-'))
afterAll(() => rmSync(scratch, { recursive: true, force: true }))

test("our inputs, state, tokens and repository are withheld, and the user's variables stay", () => {
  const users = {
    PATH: '/bin',
    RUNNER_TRACKING_ID: 'id',
    ACTIONS_STEP_DEBUG: 'true',
    GIT_AUTHOR_NAME: 'name',
    MY_TOKEN: 'ours',
    GH_TOKEN: 'theirs',
  }
  const withheld = [
    'INPUT_TOKEN INPUT_FAIL-ON STATE_workspace GITHUB_TOKEN GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE',
    'ACTIONS_RUNTIME_TOKEN ACTIONS_RUNTIME_URL ACTIONS_RESULTS_URL ACTIONS_CACHE_URL',
    'ACTIONS_ID_TOKEN_REQUEST_URL ACTIONS_ID_TOKEN_REQUEST_TOKEN',
  ].flatMap((names) => names.split(' '))
  const caller = Object.freeze({ ...users, ...Object.fromEntries(withheld.map((name) => [name, 'ours'])) })
  expect(scriptEnvironment(withoutInputs(caller, 'ours'), scratch)).toEqual(users)
})

test("each of the step's files is replaced by an empty one of its own", () => {
  const names = ['GITHUB_OUTPUT', 'GITHUB_ENV', 'GITHUB_PATH', 'GITHUB_STATE', 'GITHUB_STEP_SUMMARY']
  const folder = join(scratch, 'new')
  const env = scriptEnvironment(Object.fromEntries(names.map((name) => [name, 'real'])), folder)
  const files = [...new Set(names.map((name) => env[name]!))]
  expect(files.map((file) => [dirname(file), readFileSync(file, 'utf8')])).toEqual(
    Array(5).fill([folder, '']),
  )
})
