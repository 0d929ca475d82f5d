import { existsSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { shellWord } from '../../options/shell-words.js'
import type { Filter, Language } from '../runners/test-runner.js'
import { withHandedOn } from '../script/hand-on.js'

/** The file that a hook leaves when it takes arguments out. */
export const UNSELECTED = 'unselected'

// Loaded into every Node process of the test, it changes the arguments if that is the runner.
const addingInNode = ({ nodeProgram, args, unselects }: Extract<Filter, { nodeProgram: string }>): string => `
if (/[\\\\/](_?${nodeProgram}|${nodeProgram}[\\\\/](entrypoints[\\\\/]cli|cli|(bin|dist[\\\\/]esm)[\\\\/]run))(\\.[cm]?js)?$/.test(process.argv[1] || '')) {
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
export const SITE_MODULE = `import os, sys
sys.path[:] = [each for each in sys.path if each != os.path.dirname(__file__)]
ours = sys.modules.pop('sitecustomize')
try:
    import sitecustomize
except ImportError:
    sys.modules['sitecustomize'] = ours`

// A Ruby runner is loaded long after our code, which waits for its module.
const WHEN_DEFINED = `module Firstbad
  def self.when_defined(name)
    trace = TracePoint.new(:class) do |point|
      next unless Module.instance_method(:name).bind(point.self).call == name
      trace.disable
      yield point.self
    end
    trace.enable
  end
end`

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

function addingInShell({ when, args, place }: Extract<Filter, { place: string }>): string {
  const words = args.map(shellWord).join(' ')
  const all = { first: `${words} "$@"`, last: `"$@" ${words}`, 'after-dashes': `"$@" $dashes ${words}` }
  return `wanted=${when ? '' : '1'} dashes=--
for word do
  [ "$word" = ${when ?? '--'} ] && wanted=1
  [ "$word" = -- ] && dashes=
done
[ -n "$wanted" ] && set -- ${all[place]}\n`
}

/** Makes the environment in which filters reach their runners, whatever script starts those. */
class Hooks {
  private readonly wrappers = new Map<string, string>()
  private readonly code: Record<Language, string[]> = {
    node: [],
    python: [],
    ruby: [],
    php: [],
  }
  private readonly scripts = new Map<string, string>()
  private modules = 0

  constructor(
    private readonly env: NodeJS.ProcessEnv,
    private readonly folder: string,
  ) {}

  add(filter: Filter): void {
    if ('language' in filter) return void this.code[filter.language].push(filter.code)
    if ('rewrite' in filter) return this.wrap(filter.program, `${filter.rewrite}\n`)
    if ('variable' in filter) {
      if (filter.replaces) delete this.env[filter.variable]
      return this.append(filter.variable, filter.text)
    }
    const { module } = filter
    const path = module ? this.write(`module-${this.modules++}.${module.extension}`, module.text) : ''
    const args = filter.args.with(-1, filter.args.at(-1)! + path)
    if ('nodeProgram' in filter) return void this.code.node.push(addingInNode({ ...filter, args }))
    this.wrap(filter.program, addingInShell({ ...filter, args }))
    if (filter.script) this.scripts.set(filter.script, filter.program)
  }

  finish(): NodeJS.ProcessEnv {
    const { env, folder, wrappers } = this
    const { node, python, ruby, php } = this.code
    // The path does not lead to a script of the project, but in bash a function may have its name.
    const bash = [...this.scripts].map(
      ([script, program]) => `${script}() (\n${wrappers.get(program)}exec ${script} "$@"\n)`,
    )
    const prepend = (name: string): void =>
      void (env[name] = [folder, env[name] ?? []].flat().join(delimiter))
    if (node.length > 0)
      this.append('NODE_OPTIONS', `--require ${JSON.stringify(this.write('preload.cjs', node.join('\n')))}`)
    if (python.length > 0) {
      this.write('sitecustomize.py', [SITE_MODULE, ...python].join('\n'))
      prepend('PYTHONPATH')
      // A script may set PYTHONPATH anew.
      for (const program of ['python', 'python3'])
        wrappers.set(program, 'export PYTHONPATH="$here${PYTHONPATH:+:$PYTHONPATH}"')
    }
    if (ruby.length > 0) {
      const file = this.write('firstbad_hooks.rb', [WHEN_DEFINED, ...ruby].join('\n'))
      // RUBYOPT knows no quotes, and a script may set RUBYLIB anew.
      if (/\s/.test(file)) prepend('RUBYLIB')
      this.append('RUBYOPT', `-r${/\s/.test(file) ? 'firstbad_hooks' : file}`)
    }
    if (php.length > 0) {
      this.write('firstbad.ini', `auto_prepend_file='${this.write('hooks.php', `<?php\n${php.join('\n')}`)}'`)
      // An empty entry stands for PHP's own folder.
      env.PHP_INI_SCAN_DIR = `${env.PHP_INI_SCAN_DIR ?? ''}${delimiter}${folder}`
    }
    if (bash.length > 0) {
      const earlier = env.BASH_ENV ? [`. ${shellWord(env.BASH_ENV)}`] : []
      env.BASH_ENV = this.write('functions.bash', [...earlier, ...bash].join('\n'))
    }
    // A wrapper would make a program seem installed that is not.
    const present = [...wrappers].filter(
      ([program]) =>
        process.platform !== 'win32' &&
        env.PATH?.split(delimiter).some((each) => existsSync(join(each, program))),
    )
    for (const [program, lines] of present) this.write(program, wrapper(program, lines))
    return present.length > 0 ? withHandedOn(env, { variables: {}, folders: [folder] }) : env
  }

  private wrap(program: string, lines: string): void {
    this.wrappers.set(program, (this.wrappers.get(program) ?? '') + lines)
  }

  private append(name: string, text: string): void {
    this.env[name] = `${this.env[name] ?? ''} ${text}`.trim()
  }

  private write(name: string, text: string): string {
    writeFileSync(join(this.folder, name), `${text}\n`, { mode: 0o755 })
    return join(this.folder, name)
  }
}

/** `env` with what passes the filters on. Writes to `folder`. */
export function withFilters(env: NodeJS.ProcessEnv, filters: Filter[], folder: string): NodeJS.ProcessEnv {
  const hooks = new Hooks({ ...env }, folder)
  for (const filter of filters) hooks.add(filter)
  return hooks.finish()
}
