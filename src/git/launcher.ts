import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import type { Socket } from 'node:net'
import { resolve } from 'node:path'
import type { Readable } from 'node:stream'
import { quoted } from '../options/shell-words.js'

// Node copies its whole address space to start a process, which takes several times as long as most git commands do.
// A search runs hundreds of those, so a small shell that stays alive starts them instead.

export interface Command {
  args: string[]
  cwd: string
  env: Record<string, string>
  input?: string | Buffer
}

export interface Reply {
  code: number | null
  stdout: Buffer
  stderr: string
}

// A shell reads its commands slowly.
const MOST_CHARACTERS = 16_000
// The shell's codes for a program that it could not start.
const NOT_STARTED = [126, 127]

/** What `stream` gives before `mark`, and the rest of the mark's line. Nothing if it ends first. */
function readUpTo(stream: Readable, mark: string): Promise<{ before: Buffer; after: string } | undefined> {
  return new Promise((settle) => {
    const chunks: Buffer[] = []
    let tail = ''
    const finish = (found?: { before: Buffer; after: string }): void => {
      stream.off('data', read).off('close', finish)
      settle(found || undefined)
    }
    const read = (chunk: Buffer): void => {
      chunks.push(chunk)
      const text = tail + chunk.toString('latin1')
      const [start, end] = [text.indexOf(mark), text.lastIndexOf('\n')]
      tail = text.slice(-2 * mark.length)
      if (start < 0 || end < start) return
      const all = Buffer.concat(chunks)
      const after = text.slice(start + mark.length, text.indexOf('\n', start))
      finish({ before: all.subarray(0, all.length - (text.length - start)), after })
    }
    stream.on('data', read).on('close', finish)
  })
}

/** A shell that runs one git command at a time. It ends when we do, since its input does. */
class Launcher {
  private readonly shell: ChildProcessWithoutNullStreams
  isAlive = true

  constructor(private readonly env: Record<string, string>) {
    // In a session of its own, where no Ctrl-C reaches it.
    this.shell = spawn('/bin/sh', [], { cwd: '/', env, detached: true })
    const end = (): void => void (this.isAlive = false)
    this.shell.on('error', end).on('exit', end).unref()
    this.shell.stdin.on('error', end)
    this.keepNodeRunning(false)
  }

  /** The line of shell for a command, if there is one. The environment stays off every command line. */
  lineFor({ args, cwd, env, input = '' }: Command): string | undefined {
    const names = Object.keys({ ...this.env, ...env }).filter((name) => env[name] !== this.env[name])
    if (typeof input !== 'string' || !names.every((name) => /^[a-z_]\w*$/i.test(name))) return undefined
    const steps = [
      `cd -P ${quoted(resolve(cwd))} || exit 127`,
      ...names.map((name) => (name in env ? `export ${name}=${quoted(env[name]!)}` : `unset ${name}`)),
      `exec git ${args.map(quoted).join(' ')}`,
    ]
    const line = input
      ? `printf %s ${quoted(input)} | (${steps.join('; ')})`
      : `(${steps.join('; ')}) </dev/null`
    return line.length > MOST_CHARACTERS || line.includes('\0') ? undefined : line
  }

  async run(line: string): Promise<Reply | undefined> {
    const { stdin, stdout, stderr } = this.shell
    const mark = randomUUID()
    this.keepNodeRunning(true)
    const replies = Promise.all([readUpTo(stdout, mark), readUpTo(stderr, mark)])
    stdin.write(`${line}; echo ${mark}$?; echo ${mark} >&2\n`)
    const [out, error] = await replies
    this.keepNodeRunning(false)
    if (!out || !error) this.isAlive = false
    return out && error && { code: Number(out.after), stdout: out.before, stderr: error.before.toString() }
  }

  private keepNodeRunning(isBusy: boolean): void {
    for (const pipe of this.shell.stdio) (pipe as Socket)[isBusy ? 'ref' : 'unref']()
  }
}

const idle: Launcher[] = []

/** Runs git through a launcher. Nothing if git was not started that way, and has to be started directly. */
export async function launch(command: Command): Promise<Reply | undefined> {
  if (process.platform === 'win32') return undefined
  let launcher = idle.pop()
  while (launcher?.isAlive === false) launcher = idle.pop()
  if (!launcher) {
    launcher = new Launcher(command.env)
    // There may be no shell, or a Ctrl-C may have come before it left our session.
    if (!(await launcher.run(':'))) return undefined
  }
  try {
    const line = launcher.lineFor(command)
    if (line === undefined) return undefined
    const reply = await launcher.run(line)
    if (!reply) return { code: null, stdout: Buffer.alloc(0), stderr: 'the shell that started it was killed' }
    return NOT_STARTED.includes(reply.code!) ? undefined : reply
  } finally {
    idle.push(launcher)
  }
}
