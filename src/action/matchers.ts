import { dirname, join } from 'node:path'
import * as core from '@actions/core'
import { globSync } from 'tinyglobby'
import * as v from 'valibot'
import { readSmallFile } from '../job/files.js'

// The runner goes on matching while commands are stopped, and would put old commits' errors on the pull request.

/** Those of the usual set-up actions, whose files may be out of sight. */
const USUAL = ['tsc', 'eslint-stylish', 'eslint-compact', 'python', 'go', 'javac', 'java', 'csc']

const matchers = v.object({ problemMatcher: v.array(v.object({ owner: v.string() })) })

function ownersIn(file: string): string[] {
  try {
    return v.parse(matchers, JSON.parse(readSmallFile(file) ?? '')).problemMatcher.map(({ owner }) => owner)
  } catch {
    return []
  }
}

/** The runner does not say which matchers are on, so this goes by the files that define them. */
export function matcherOwners({
  GITHUB_WORKSPACE,
  RUNNER_TEMP,
  RUNNER_TOOL_CACHE,
}: NodeJS.ProcessEnv): string[] {
  const places: [folder: string | undefined, depth: number][] = [
    [GITHUB_WORKSPACE, 1],
    [GITHUB_WORKSPACE && join(GITHUB_WORKSPACE, '.github'), 4],
    [RUNNER_TEMP, 1],
    [RUNNER_TEMP && join(dirname(RUNNER_TEMP), '_actions'), 6],
    [RUNNER_TOOL_CACHE, 0],
  ]
  const files = places.flatMap(([cwd, deep]) =>
    cwd
      ? globSync('**/*.json', {
          cwd,
          deep,
          dot: true,
          absolute: true,
          ignore: ['**/node_modules', '**/.git'],
        })
      : [],
  )
  return [...new Set([...USUAL, ...files.flatMap(ownersIn)])]
}

let areRemoved = false

/** Switches them off for the rest of the job. */
export function removeMatchers(): void {
  if (areRemoved) return
  areRemoved = true
  for (const owner of matcherOwners(process.env))
    core.info(`::remove-matcher owner=${owner.replace(/[%\r\n:,]/g, encodeURIComponent)}::`)
}
