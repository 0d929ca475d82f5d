import { type ChildProcess, fork } from 'node:child_process'
import { copyFileSync, realpathSync } from 'node:fs'
import { dirname, join } from 'node:path'
import type { Operations } from './service.js'

// Long enough for the library to try a second time.
const TIMEOUT_MS = 30_000

type Reply = { id: number; value?: unknown; error?: string }

/** The artifacts of this workflow run, through @actions/artifact in a child process. */
export class ArtifactStore {
  private readonly program: string
  private readonly waiting = new Map<number, (reply: Reply) => void>()
  private child?: ChildProcess
  private calls = 0

  /** Nothing outside a runner. The program is copied at once: under `uses: ./` it changes with each commit. */
  static open(directory: string, signal: AbortSignal): ArtifactStore | undefined {
    const { ACTIONS_RUNTIME_TOKEN: token, ACTIONS_RESULTS_URL: url } = process.env
    return token && url ? new ArtifactStore(directory, signal) : undefined
  }

  private constructor(
    private readonly directory: string,
    private readonly signal: AbortSignal,
  ) {
    this.program = join(directory, 'artifacts.mjs')
    copyFileSync(join(dirname(realpathSync(process.argv[1]!)), 'artifacts.js'), this.program)
    signal.addEventListener('abort', () => this.close())
  }

  async call<Name extends keyof Operations>(
    name: Name,
    ...args: Parameters<Operations[Name]>
  ): Promise<Awaited<ReturnType<Operations[Name]>>> {
    this.signal.throwIfAborted()
    const id = ++this.calls
    let timer: NodeJS.Timeout | undefined
    const reply = await new Promise<Reply>((resolve) => {
      this.waiting.set(id, resolve)
      timer = setTimeout(() => resolve({ id, error: `no answer within ${TIMEOUT_MS / 1000} s` }), TIMEOUT_MS)
      ;(this.child ??= this.start()).send({ id, name, args })
    })
    clearTimeout(timer)
    this.waiting.delete(id)
    if (reply.error !== undefined) throw new Error(reply.error.split('\n')[0])
    return reply.value as Awaited<ReturnType<Operations[Name]>>
  }

  close(): void {
    this.child?.kill('SIGKILL')
  }

  private start(): ChildProcess {
    // The toolkit reads the event file as it loads, and dies if that is broken.
    const env = { ...process.env, GITHUB_EVENT_PATH: undefined }
    const child = fork(this.program, { cwd: this.directory, env, execArgv: [], stdio: 'ignore' })
    const lost = (): void => {
      this.child = undefined
      for (const [id, resolve] of this.waiting) resolve({ id, error: 'the artifact client ended' })
    }
    return child
      .on('message', (reply: Reply) => this.waiting.get(reply.id)?.(reply))
      .on('exit', lost)
      .on('error', lost)
  }
}
