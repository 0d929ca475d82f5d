import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import parseArguments from 'string-argv'
import { shellWord } from '../options/shell-words.js'
import type { TestId } from '../search/per-test/results.js'
import { TEST_RUNNERS } from './runners/index.js'
import type { Filter } from './runners/test-runner.js'
import { withHandedOn } from './script/hand-on.js'

/** Some tests that one runner is to run alone. */
export interface Focus {
  runner: string
  tests: TestId[]
}

/** A file is passed on only where it exists, since a runner that finds no file runs nothing. */
function filterFor({ runner, tests }: Focus, hasFile: (file: string) => boolean): Filter | undefined {
  const files = tests.every(({ file }) => file && hasFile(file))
    ? [...new Set(tests.map(({ file }) => file!))]
    : []
  const paths = tests.map(({ name }) => name.split(' › '))
  return TEST_RUNNERS.find(({ name }) => name === runner)?.focus?.filter(paths, files)
}

// Loaded into every Node process of the test, it adds the arguments if that is the runner.
const preload = (program: string, args: string[]): string => `
const { argv } = process
if (/^_?${program}(\\.[cm]?js)?$/.test(require('path').basename(argv[1] || '')))
  argv.splice(argv.includes('--') ? argv.indexOf('--') : argv.length, 0, ...${JSON.stringify(args)})
`

// Stands first on the path, and starts the program that it hides.
const wrapper = ({ program, when, args, place }: Extract<Filter, { program: string }>): string => `#!/bin/sh
here=\${0%/*}
IFS=:
for folder in $PATH; do
  if [ "$folder" != "$here" ] && [ -f "$folder/${program}" ] && [ -x "$folder/${program}" ]; then break; fi
done
unset IFS
wanted= dashes=--
for word do
  [ "$word" = ${when} ] && wanted=1
  [ "$word" = -- ] && dashes=
done
[ -n "$wanted" ] && set -- ${place === 'first' ? `${args.map(shellWord).join(' ')} "$@"` : `"$@" $dashes ${args.map(shellWord).join(' ')}`}
exec "$folder/${program}" "$@"
`

/** `env` with what makes the runner run only the tests of `focus`, whatever script starts it. Writes to `folder`. */
export function withFocus(
  env: NodeJS.ProcessEnv,
  focus: Focus,
  folder: string,
  workingDirectory: string,
): NodeJS.ProcessEnv {
  const filter = filterFor(focus, (file) => existsSync(join(workingDirectory, file)))
  if (!filter) return env
  const adding = (name: string, text: string): NodeJS.ProcessEnv => ({
    ...env,
    [name]: `${env[name] ?? ''} ${text}`.trim(),
  })
  if ('variable' in filter) return adding(filter.variable, filter.text)
  mkdirSync(folder, { recursive: true })
  if ('nodeProgram' in filter) {
    writeFileSync(join(folder, 'focus.cjs'), preload(filter.nodeProgram, filter.args))
    return adding('NODE_OPTIONS', `--require ${JSON.stringify(join(folder, 'focus.cjs'))}`)
  }
  writeFileSync(join(folder, filter.program), wrapper(filter), { mode: 0o755 })
  return withHandedOn(env, { variables: {}, folders: [folder] })
}

/** `script` as a person would write it to run only those tests, if it is simple enough to be sure of that. */
export function focusedScript(script: string, focus: Focus): string | undefined {
  const filter = filterFor(focus, () => false)
  if (!filter) return undefined
  if ('variable' in filter)
    return `export ${filter.variable}="$${filter.variable} "${shellWord(filter.text)}\n${script}`
  if (/[\n;&|<>#`()]/.test(script)) return undefined
  const words = parseArguments(script)
  const args = filter.args.map(shellWord).join(' ')
  const dashes = words.includes('--') ? '' : ' --'
  if ('program' in filter) {
    if (words[0] !== filter.program) return undefined
    return filter.place === 'first'
      ? script.replace(filter.program, () => `${filter.program} ${args}`)
      : `${script}${dashes} ${args}`
  }
  if (words[0] === 'npm') return `${script}${dashes} ${args}`
  const isDirect =
    /^(yarn|pnpm)$/.test(words[0] ?? '') || words.some((word) => word.includes(filter.nodeProgram))
  return isDirect ? `${script} ${args}` : undefined
}
