import { existsSync, mkdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import parseArguments from 'string-argv'
import { shellWord } from '../../options/shell-words.js'
import type { Focus } from '../../search/question.js'
import { TEST_RUNNERS } from '../runners/index.js'
import type { Filter } from '../runners/test-runner.js'
import { UNSELECTED, withFilters } from './hooks.js'

/** What a run's test runners are told. */
export interface Instructions {
  focus?: Focus & { isByName?: boolean }
  /** The runners that are to name their passes. */
  verbose: string[]
}

/** A file is passed on only where it exists, since a runner that finds no file runs nothing. */
function filtersFor(
  { runner, tests, files: crashing = [], isByName = false }: NonNullable<Instructions['focus']>,
  hasFile: (file: string) => boolean,
): Filter[] {
  const { focus } = TEST_RUNNERS.find(({ name }) => name === runner) ?? {}
  const wanted = [...new Set([...tests.map(({ file }) => file ?? ''), ...crashing])]
  const files = wanted.every((file) => file && (focus?.hasPackages ?? hasFile(file))) ? wanted : []
  if (tests.length + files.length === 0) return []
  const paths = tests.map(({ name }) => name.split(' › '))
  return [focus?.filter(paths, files, isByName) ?? []].flat()
}

/** `env` with what passes the instructions on to the runners, and `more` to other programs. Writes to `folder`. */
export function withInstructions(
  env: NodeJS.ProcessEnv,
  { focus, verbose }: Instructions,
  { folder, workingDirectory }: { folder: string; workingDirectory: string },
  more: Filter[] = [],
): NodeJS.ProcessEnv {
  const filters = [
    ...more,
    ...(focus ? filtersFor(focus, (file) => existsSync(join(workingDirectory, file))) : []),
    ...TEST_RUNNERS.filter(({ name }) => verbose.includes(name)).flatMap((runner) => runner.verbose ?? []),
  ]
  rmSync(folder, { recursive: true, force: true })
  if (filters.length === 0) return env
  mkdirSync(folder, { recursive: true })
  return withFilters(env, filters, folder)
}

/** Whether the run that was given `folder` had its own choice of tests put aside. */
export const wasUnselected = (folder: string): boolean => existsSync(join(folder, UNSELECTED))

function scriptWith(script: string, filter: Filter): string | undefined {
  if ('language' in filter || 'rewrite' in filter) return undefined
  if ('variable' in filter)
    return `export ${filter.variable}=${filter.replaces ? '' : `"$${filter.variable} "`}${shellWord(filter.text)}\n${script}`
  if (filter.module || /[\n;&|<>#`()]/.test(script)) return undefined
  const words = parseArguments(script)
  const args = filter.args.map(shellWord).join(' ')
  const dashes = words.includes('--') ? '' : ' --'
  if ('program' in filter) {
    if (words[0] !== filter.program) return undefined
    return filter.place === 'first'
      ? script.replace(filter.program, () => `${filter.program} ${args}`)
      : `${script}${filter.place === 'last' ? '' : dashes} ${args}`
  }
  if (words[0] === 'npm') return `${script}${dashes} ${args}`
  const isDirect =
    /^(yarn|pnpm)$/.test(words[0] ?? '') || words.some((word) => word.includes(filter.nodeProgram))
  return isDirect ? `${script} ${args}` : undefined
}

/** `script` as a person would write it to run only those tests, if it is simple enough to be sure of that. */
export function focusedScript(script: string, focus: Focus): string | undefined {
  const [filter] = filtersFor(focus, () => false)
  return filter && scriptWith(script, filter)
}
