import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import { quoted } from '../options/shell-words.js'
import { execGit } from './exec.js'
import { launch, type Reply } from './launcher.js'
import { type Config, DROPPED_VARIABLES, FIXED_CONFIG, FIXED_VARIABLES } from './settings.js'

export interface Call {
  input?: string | Buffer
  env?: Record<string, string>
  /** For commands that can take long. Aborting ends git and throws the reason. */
  signal?: AbortSignal
}

export const OBJECTS_ARE_GONE =
  'Commits or files have gone from the repository, as "git gc --prune=now" can make them. Search again, and collect no garbage meanwhile.'

export class GitError extends Error {
  constructor(
    args: string[],
    readonly stderr: string,
  ) {
    super(`"git ${args.slice(0, 6).join(' ')}" failed: ${stderr.trim() || 'it gave no reason'}`)
  }
}

/** Starts git in one folder. Every git process of ours comes from here. */
export class Git {
  /** Git 2.54 runs the hooks of the configuration, and can switch them off only by name. */
  static mustNameHooks = false

  constructor(
    readonly cwd: string,
    private readonly config: () => Config = () => [],
    private readonly env: Record<string, string> = {},
    /** Variables that hold in every other folder too. */
    private readonly lasting: Record<string, string> = {},
  ) {}

  at(cwd: string, env: Record<string, string> = {}): Git {
    return new Git(cwd, this.config, env, this.lasting)
  }

  with(env: Record<string, string>, config: Config = []): Git {
    return new Git(this.cwd, () => [...this.config(), ...config], { ...this.env, ...env }, this.lasting)
  }

  /**
   * The same, less a login of ours that the repository has itself. Git can be told to drop the one for the other,
   * but git-lfs would send both.
   */
  async withoutDoubleLogin(): Promise<Git> {
    const [key, header] = this.config().findLast(([name]) => name.endsWith('.extraheader')) ?? []
    const without = new Git(
      this.cwd,
      () => this.config().filter(([name]) => name !== key),
      this.env,
      this.lasting,
    )
    return key && (await without.ask(['config', '--get', key])) === header ? without : this
  }

  /** The same, with the hooks that the configuration has at this moment switched off. */
  async withoutHooks(): Promise<Git> {
    if (!Git.mustNameHooks) return this
    const { stdout } = await this.reply(['config', '--name-only', '--get-regexp', '^hook\\..*\\.event$'], {})
    const keys = stdout.toString().split('\n').filter(Boolean)
    return this.with(
      {},
      keys.map((key) => [key.replace(/event$/, 'enabled'), 'false']),
    )
  }

  /** Runs git and gives its reply, whatever the exit code. */
  async attempt(args: string[], call: Call = {}): Promise<Reply> {
    return (await this.withoutHooks()).reply(args, call)
  }

  private async reply(args: string[], call: Call): Promise<Reply> {
    const { input, env, signal } = call
    const launched = signal
      ? undefined
      : await launch({ args, cwd: this.cwd, env: this.environment(env), input })
    if (launched) return launched
    // Git leaves our process group as it starts. A Ctrl-C in that moment ends it before it has done anything.
    for (;;) {
      const { wasInterrupted, ...reply } = await this.run(args, call)
      if (!wasInterrupted || signal) return reply
    }
  }

  /** For the few commands that come before there is a repository, and so before a launcher would pay. */
  async once(args: string[]): Promise<Reply> {
    return (await execGit({ args, cwd: this.cwd, env: this.environment() })) ?? this.attempt(args)
  }

  async bytes(args: string[], call?: Call): Promise<Buffer> {
    const reply = await this.attempt(args, call)
    if (reply.code !== 0) throw new GitError(args, reply.stderr)
    return reply.stdout
  }

  async text(args: string[], call?: Call): Promise<string> {
    return (await this.bytes(args, call)).toString().replace(/\n+$/, '')
  }

  async lines(args: string[], call?: Call): Promise<string[]> {
    return (await this.text(args, call)).split('\n').filter(Boolean)
  }

  /** The entries of `-z` output, one character per byte, since file names need not be UTF-8. */
  async entries(args: string[], call?: Call): Promise<string[]> {
    return (await this.bytes(args, call)).toString('latin1').split('\0').filter(Boolean)
  }

  /** The output, or undefined if git fails: for questions that may have no answer. */
  async ask(args: string[], call?: Call): Promise<string | undefined> {
    const reply = await this.attempt(args, call)
    return reply.code === 0 ? reply.stdout.toString().replace(/\n+$/, '') : undefined
  }

  /** For talking to git while it runs. */
  start(args: string[], env?: Record<string, string>, detached = false): ChildProcessWithoutNullStreams {
    const child = spawn('git', args, {
      cwd: this.cwd,
      env: this.environment(env),
      windowsHide: true,
      detached,
    })
    child.stdin.on('error', () => undefined) // Git may end before it has read everything.
    return child
  }

  private async run(
    args: string[],
    { input, env, signal }: Call,
  ): Promise<Reply & { wasInterrupted: boolean }> {
    signal?.throwIfAborted()
    // What we would not cancel, a Ctrl-C must not either. The rest keeps the terminal, where ssh asks for a passphrase.
    const child = this.start(args, env, !signal && process.platform !== 'win32')
    const [stdout, stderr] = [[] as Buffer[], [] as Buffer[]]
    child.stdout.on('data', (data: Buffer) => stdout.push(data))
    child.stderr.on('data', (data: Buffer) => stderr.push(data))
    child.stdin.end(input)
    const stop = (): void => {
      child.kill()
      // A transport helper may hold the pipes after git has gone.
      child.stdout.destroy()
      child.stderr.destroy()
    }
    signal?.addEventListener('abort', stop)
    const code = await new Promise<number | null>((resolve, reject) => {
      child.on('error', reject).on('close', resolve)
    }).finally(() => signal?.removeEventListener('abort', stop))
    signal?.throwIfAborted()
    const wasInterrupted = child.signalCode === 'SIGINT' || child.signalCode === 'SIGHUP'
    return { code, stdout: Buffer.concat(stdout), stderr: Buffer.concat(stderr).toString(), wasInterrupted }
  }

  private environment(extra: Record<string, string> = {}): Record<string, string> {
    const inherited = Object.entries(process.env).filter(([name]) => !DROPPED_VARIABLES.test(name))
    // Unlike -c, this keeps the token off the command line; unlike GIT_CONFIG_COUNT, git 2.29 reads it.
    const parameters = [...FIXED_CONFIG, ...this.config()].map(([key, value]) => quoted(`${key}=${value}`))
    return {
      ...(Object.fromEntries(inherited) as Record<string, string>),
      GIT_CONFIG_PARAMETERS: [process.env.GIT_CONFIG_PARAMETERS, ...parameters].filter(Boolean).join(' '),
      ...FIXED_VARIABLES,
      ...this.lasting,
      ...this.env,
      ...extra,
    }
  }
}
