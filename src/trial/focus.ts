import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import parseArguments from 'string-argv'
import { shellWord } from '../options/shell-words.js'
import type { Focus } from '../search/question.js'
import { TEST_RUNNERS } from './runners/index.js'
import type { Filter } from './runners/test-runner.js'
import { withHandedOn } from './script/hand-on.js'

/** What a run's test runners are told. */
export interface Instructions {
  focus?: Focus & { isByName?: boolean }
  /** The runners that are to name their passes. */
  verbose: string[]
}

/** A file is passed on only where it exists, since a runner that finds no file runs nothing. */
function filterFor(
  { runner, tests, isByName = false }: NonNullable<Instructions['focus']>,
  hasFile: (file: string) => boolean,
): Filter | undefined {
  const files = tests.every(({ file }) => file && hasFile(file))
    ? [...new Set(tests.map(({ file }) => file!))]
    : []
  const paths = tests.map(({ name }) => name.split(' › '))
  return TEST_RUNNERS.find(({ name }) => name === runner)?.focus?.filter(paths, files, isByName)
}

const UNSELECTED = 'unselected'

// Loaded into every Node process of the test, it changes the arguments if that is the runner.
const preload = ({ nodeProgram, args, unselects }: Extract<Filter, { nodeProgram: string }>): string => `
if (/^_?${nodeProgram}(\\.[cm]?js)?$/.test(require('path').basename(process.argv[1] || ''))) {
  const { argv } = process
  for (let at = argv.length - 1; at > 1; at--) {
    const match = ${unselects ?? /(?!)/}.exec(argv[at])
    if (!match) continue
    argv.splice(at, match.groups.value === '' && /^[^-]/.test(argv[at + 1] || '') ? 2 : 1)
    require('fs').writeFileSync(__dirname + '/${UNSELECTED}', '')
  }
  argv.splice(argv.includes('--') ? argv.indexOf('--') : argv.length, 0, ...${JSON.stringify(args)})
}`

// Python loads only the first module of this name, so it loads the one that it hides.
const siteModule = (codes: string[]): string => `import os, sys
sys.path[:] = [each for each in sys.path if each != os.path.dirname(__file__)]
ours = sys.modules.pop('sitecustomize')
try:
    import sitecustomize
except ImportError:
    sys.modules['sitecustomize'] = ours
${codes.join('\n')}
`

// Stands first on the path, and starts the program that it hides.
const wrapper = (program: string, lines: string): string => `#!/bin/sh
here=\${0%/*}
IFS=:
for folder in $PATH; do
  if [ "$folder" != "$here" ] && [ -f "$folder/${program}" ] && [ -x "$folder/${program}" ]; then break; fi
done
unset IFS
${lines}
exec "$folder/${program}" "$@"
`

const adding = ({ when, args, place }: Extract<Filter, { program: string }>): string => `wanted= dashes=--
for word do
  [ "$word" = ${when} ] && wanted=1
  [ "$word" = -- ] && dashes=
done
[ -n "$wanted" ] && set -- ${place === 'first' ? `${args.map(shellWord).join(' ')} "$@"` : `"$@" $dashes ${args.map(shellWord).join(' ')}`}`

/** `env` with what passes the instructions on to the runners, whatever script starts them. Writes to `folder`. */
export function withInstructions(
  inherited: NodeJS.ProcessEnv,
  { focus, verbose }: Instructions,
  folder: string,
  workingDirectory: string,
): NodeJS.ProcessEnv {
  const filters = [
    focus && filterFor(focus, (file) => existsSync(join(workingDirectory, file))),
    ...TEST_RUNNERS.filter(({ name }) => verbose.includes(name)).map((runner) => runner.verbose),
  ].filter((filter) => filter !== undefined)
  rmSync(folder, { recursive: true, force: true })
  if (filters.length === 0) return inherited
  mkdirSync(folder, { recursive: true })
  const env = { ...inherited }
  const append = (name: string, text: string): void => void (env[name] = `${env[name] ?? ''} ${text}`.trim())
  const write = (name: string, text: string): string => {
    writeFileSync(join(folder, name), text, { mode: 0o755 })
    return join(folder, name)
  }
  const wrappers = new Map<string, string>()
  const python: string[] = []
  for (const [index, filter] of filters.entries()) {
    if ('variable' in filter) append(filter.variable, filter.text)
    else if ('python' in filter) python.push(filter.python)
    else if ('program' in filter)
      wrappers.set(filter.program, `${wrappers.get(filter.program) ?? ''}${adding(filter)}\n`)
    else {
      const module = filter.module ? write(`module-${index}.cjs`, filter.module) : ''
      const args = filter.args.with(-1, filter.args.at(-1)! + module)
      append(
        'NODE_OPTIONS',
        `--require ${JSON.stringify(write(`preload-${index}.cjs`, preload({ ...filter, args })))}`,
      )
    }
  }
  if (python.length > 0) {
    write('sitecustomize.py', siteModule(python))
    env.PYTHONPATH = [folder, env.PYTHONPATH ?? []].flat().join(delimiter)
    // A script may set PYTHONPATH anew.
    for (const program of ['python', 'python3'])
      if (
        process.platform !== 'win32' &&
        env.PATH?.split(delimiter).some((each) => existsSync(join(each, program)))
      )
        wrappers.set(program, 'export PYTHONPATH="$here${PYTHONPATH:+:$PYTHONPATH}"')
  }
  for (const [program, lines] of wrappers) write(program, wrapper(program, lines))
  return wrappers.size > 0 ? withHandedOn(env, { variables: {}, folders: [folder] }) : env
}

/** Whether the run that was given `folder` had its own choice of tests put aside. */
export const wasUnselected = (folder: string): boolean => existsSync(join(folder, UNSELECTED))

/** `script` as a person would write it to run only those tests, if it is simple enough to be sure of that. */
export function focusedScript(script: string, focus: Focus): string | undefined {
  const filter = filterFor(focus, () => false)
  if (!filter || 'python' in filter) return undefined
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
