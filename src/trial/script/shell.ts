import { mkdirSync, writeFileSync } from 'node:fs'
import { basename, isAbsolute, resolve } from 'node:path'
import parseArguments from 'string-argv'
import { locateProgram } from '../../options/programs.js'

export interface Command {
  file: string
  args: string[]
  /** The arguments are quoted already, by the rules of cmd.exe. */
  verbatim?: boolean
}

interface Dialect {
  extension: string
  args: (path: string) => string[]
  wrap?: (script: string) => string
}

const WINDOWS = process.platform === 'win32'

// Without this, -command turns every exit code but 0 into 1, and an untestable commit would count as bad.
const PASS_ON_EXIT_CODE = '; exit $LASTEXITCODE'

// PowerShell exits 1 for a command that it cannot find, as a failed test does.
const AS_OTHER_SHELLS =
  'trap [Management.Automation.CommandNotFoundException] { [Console]::Error.WriteLine("$($_.TargetObject): command not found"); exit 127 }'

const POWERSHELL = {
  extension: '.ps1',
  args: (path) => ['-command', `. '${path.replace(/['‘’‚‛]/g, '$&$&')}'${PASS_ON_EXIT_CODE}`],
  // By itself PowerShell carries on after errors and forgets the last program's exit code.
  wrap: (script) =>
    [
      `$ErrorActionPreference = 'stop'; ${AS_OTHER_SHELLS}`,
      script,
      'if (Test-Path -LiteralPath variable:\\LASTEXITCODE) { exit $LASTEXITCODE }',
    ].join('\n'),
} satisfies Dialect

const DIALECTS = new Map<string, Dialect>([
  ['bash', { extension: '.sh', args: (path) => ['--noprofile', '--norc', '-eo', 'pipefail', path] }],
  ['sh', { extension: '.sh', args: (path) => ['-e', path] }],
  ['python', { extension: '.py', args: (path) => [path] }],
  ['pwsh', POWERSHELL],
  // Windows PowerShell takes a file without a byte-order mark to be in the ANSI code page.
  ['powershell', { ...POWERSHELL, wrap: (script) => `\uFEFF${POWERSHELL.wrap(script)}` }],
  [
    'cmd',
    {
      extension: '.cmd',
      args: (path) => ['/D', '/E:ON', '/V:OFF', '/S', '/C', `"CALL "${path}""`],
      wrap: (script) => `@echo off\n${script}`.replaceAll('\n', '\r\n'),
    },
  ],
])

/** Saves `script` in `directory` and gives the command that a `run:` step with this `shell` would start. */
export function writeScript(shell: string, script: string, directory: string, name: string): Command {
  const keyword = DIALECTS.get(shell.toLowerCase())
  const [program = '', ...template] = parseArguments(keyword ? shell.toLowerCase() : shell)
  if (!keyword && !template.some((word) => word.includes('{0}'))) {
    throw new Error(
      `shell: ${JSON.stringify(shell)} is not one of ${[...DIALECTS.keys()].join(', ')}, ` +
        'nor a program with {0} among its arguments, such as "perl {0}".',
    )
  }
  const file = locateProgram(program) ?? (WINDOWS ? locateProgram(program, ['.cmd', '.bat']) : undefined)
  if (!file) {
    throw new Error(
      `shell: ${JSON.stringify(shell)} needs the program ${JSON.stringify(program)}, which ` +
        `${isAbsolute(program) ? 'is not an executable file' : 'is not on PATH'}. ` +
        `Install it, or choose another shell, such as "${shell === 'python' ? 'python3 {0}' : WINDOWS ? 'cmd' : 'sh'}".`,
    )
  }

  // A template such as `pwsh -File {0}` still gets its program's extension and error handling.
  const language = basename(program.toLowerCase(), '.exe')
  const dialect = DIALECTS.get(language)
  const path = resolve(directory, name + (dialect?.extension ?? ''))
  mkdirSync(directory, { recursive: true })
  writeFileSync(path, `${dialect?.wrap?.(script) ?? script}\n`, { mode: 0o700 })

  const fill = (text: string): string => text.replaceAll('{0}', () => path)
  if (language === 'cmd') {
    const rest = shell.replace(/^("[^"]*"|'[^']*'|\S+)\s*/, '')
    return { file, args: keyword?.args(path) ?? [fill(rest)], verbatim: true }
  }
  // Node starts such a file, as that of msys2, only through cmd.
  if (/\.(cmd|bat)$/i.test(file)) {
    const line = [file, ...template.map(fill)].map((word) => `"${word}"`).join(' ')
    return { file: process.env.ComSpec ?? 'cmd.exe', args: ['/D', '/S', '/C', `"${line}"`], verbatim: true }
  }
  if (keyword) return { file, args: keyword.args(path) }
  // All that follows -command is one command, and Windows PowerShell takes it unasked.
  const isCommand =
    dialect?.extension === '.ps1' &&
    !template.some((word) => /^-f(ile)?$/i.test(word)) &&
    (language === 'powershell' || template.some((word) => /^-c(ommand)?$/i.test(word)))
  return { file, args: [...template.map(fill), ...(isCommand ? [PASS_ON_EXIT_CODE] : [])] }
}
