import { mkdirSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'

const RUNNERS_TOKENS = /^ACTIONS_(RUNTIME|RESULTS|CACHE|ID_TOKEN)_/
const OF_AN_ACTION = /^(INPUT|STATE)_/

const TOKEN_NAMES = new Set(['GITHUB_TOKEN', 'GH_TOKEN'])

// Git sets these for hooks and aliases. They would turn a test's own git commands on the user's repository.
const REPOSITORY_LOCATION = new Set([
  'GIT_ALTERNATE_OBJECT_DIRECTORIES',
  'GIT_COMMON_DIR',
  'GIT_DIR',
  'GIT_GRAFT_FILE',
  'GIT_IMPLICIT_WORK_TREE',
  'GIT_INDEX_FILE',
  'GIT_INTERNAL_SUPER_PREFIX',
  'GIT_NAMESPACE',
  'GIT_OBJECT_DIRECTORY',
  'GIT_PREFIX',
  'GIT_QUARANTINE_PATH',
  'GIT_SHALLOW_FILE',
  'GIT_WORK_TREE',
])

const STEP_FILE = /^GITHUB_(OUTPUT|ENV|PATH|STATE|STEP_SUMMARY|ARTIFACTS)$/

const nameOf = (spelling: string): string =>
  process.platform === 'win32' ? spelling.toUpperCase() : spelling

/** Without all that may be our inputs, where no workflow file tells what is the job's own. */
export const withoutInputs = (caller: NodeJS.ProcessEnv, token: string): NodeJS.ProcessEnv =>
  Object.fromEntries(
    Object.entries(caller).filter(
      ([spelling, value]) =>
        !OF_AN_ACTION.test(nameOf(spelling)) &&
        !(TOKEN_NAMES.has(nameOf(spelling)) && value?.trim() === token),
    ),
  )

/** For a program that is only asked something: without the runner's tokens, and the files of our step. */
export const withoutRunnersOwn = (caller: NodeJS.ProcessEnv): NodeJS.ProcessEnv =>
  Object.fromEntries(
    Object.entries(caller).filter(
      ([spelling]) => ![RUNNERS_TOKENS, STEP_FILE].some((own) => own.test(nameOf(spelling))),
    ),
  )

/**
 * The caller's environment without the runner's tokens, and with empty throwaway files for the step's.
 * This prevents accidents. It is no sandbox: the script runs as the same user.
 */
export function scriptEnvironment(caller: NodeJS.ProcessEnv, scratchDirectory: string): NodeJS.ProcessEnv {
  const env: NodeJS.ProcessEnv = {}
  for (const [spelling, value] of Object.entries(caller)) {
    const name = nameOf(spelling)
    if (value === undefined || RUNNERS_TOKENS.test(name) || REPOSITORY_LOCATION.has(name)) continue
    env[spelling] = value && STEP_FILE.test(name) ? emptyFile(scratchDirectory, name.toLowerCase()) : value
  }
  return env
}

/** The file has to exist: @actions/core refuses to append to a missing one. */
function emptyFile(directory: string, name: string): string {
  const file = resolve(directory, name)
  mkdirSync(directory, { recursive: true })
  writeFileSync(file, '')
  return file
}
