import { spawnSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, afterEach, expect, test } from '@jest/globals'
import { writeScript } from '../../../src/trial/script/shell.js'

const directory = mkdtempSync(join(tmpdir(), "firstbad it's $& "))
const path = process.env.PATH
afterEach(() => void (process.env.PATH = path))
afterAll(() => rmSync(directory, { recursive: true, force: true }))

function run(shell: string, script: string) {
  const { file, args } = writeScript(shell, script, directory, 'test')
  return spawnSync(file, args, { encoding: 'utf8' })
}

/** For shells that few machines have: enough to see how they would be started. */
function putOnPath(program: string): void {
  writeFileSync(join(directory, process.platform === 'win32' ? `${program}.exe` : program), '', {
    mode: 0o755,
  })
  process.env.PATH = directory
}

test('bash stops at a failure, even inside a pipeline', () => {
  expect(run('bash', 'echo a\n(exit 4) | cat\necho b')).toMatchObject({ status: 4, stdout: 'a\n' })
})

test('sh stops at a failure', () => {
  expect(run('sh', 'false\necho b')).toMatchObject({ status: 1, stdout: '' })
})

test('a template gets only its own flags', () => {
  expect(run('bash {0}', 'false\necho b')).toMatchObject({ status: 0, stdout: 'b\n' })
})

test("a template's quotes group words, and the script's path stays one word", () => {
  expect(run(`"${process.execPath}" {0} 'a b'`, 'console.log(process.argv[2])').stdout).toBe('a b\n')
})

test('python gets a .py file', () => {
  putOnPath('python')
  expect(writeScript('python', 'pass', directory, 'test').args).toEqual([join(directory, 'test.py')])
})

test.each(['pwsh', 'powershell'])('%s stops at errors and passes on the last exit code', (shell) => {
  putOnPath(shell)
  const file = join(directory, 'test.ps1')
  expect(writeScript(shell, 'make', directory, 'test').args).toEqual([
    '-command',
    `. '${file.replaceAll("'", "''")}'; exit $LASTEXITCODE`,
  ])
  expect(readFileSync(file, 'utf8')).toMatch(/ErrorActionPreference = 'stop'.*\nmake\n.*exit \$LASTEXITCODE/)
})

test.each([
  [`pwsh -NoProfile -Command ". '{0}'"`, true],
  ['powershell {0}', true],
  ['pwsh -File {0}', false],
  ['pwsh {0}', false],
])('%s needs to be told to pass on the exit code: %s', (shell, isTold) => {
  putOnPath(shell.split(' ')[0])
  expect(writeScript(shell, 'make', directory, 'test').args.includes('; exit $LASTEXITCODE')).toBe(isTold)
})

test('cmd gets CRLF, no echo, and its own quoting', () => {
  putOnPath('cmd')
  const file = join(directory, 'test.cmd')
  expect(writeScript('cmd /C "{0}"', 'a', directory, 'test')).toMatchObject({
    args: [`/C "${file}"`],
    verbatim: true,
  })
  expect(writeScript('cmd', 'a\nb', directory, 'test').args.at(-1)).toBe(`"CALL "${file}""`)
  expect(readFileSync(file, 'utf8').trim()).toBe('@echo off\r\na\r\nb')
})

test('a shell that is a batch file is started through cmd', () => {
  const batch = join(directory, 'msys2.cmd')
  writeFileSync(batch, '', { mode: 0o755 })
  expect(writeScript(`"${batch}" {0}`, 'make', directory, 'test')).toMatchObject({
    args: ['/D', '/S', '/C', `""${batch}" "${join(directory, 'test')}""`],
    verbatim: true,
  })
})

test('a missing program is named, with the way out', () => {
  expect(() => run('no-such-shell -x {0}', '')).toThrow(
    /^shell: "no-such-shell -x \{0\}".*not on PATH\. Install it/,
  )
})

test('a template with no program before {0} is refused', () => {
  expect(() => run('{0}', '')).toThrow('such as "perl {0}"')
})
