import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, existsSync } from 'node:fs'
import type { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { GATE_COMMAND, jobKeeper, throughGate } from './job-objects.js'
import { MARKER_VARIABLE } from './process-table.js'
import { type TrackedTree, trackJob, trackTree } from './process-tree.js'
import { openRealPipe, OutputRelay } from './script-output.js'
import type { Command } from './shell.js'
import { startWatchdog } from './watchdog.js'

export interface ScriptRun {
  command: Command
  cwd: string
  env: NodeJS.ProcessEnv
  /** May be Infinity. */
  timeoutMs: number
  signal: AbortSignal
  /** Unique to this run on this machine, and without white space. */
  marker: string
  /** No more output is read until a returned promise settles. */
  onOutput: (text: string) => Promise<void> | void
  /** Awaited after the script's own exit, while what it started still runs. */
  afterExit?: () => Promise<void>
  /** If it succeeds, what it started may live on, and its output still comes. */
  mayLeaveServers?: boolean
}

export interface ScriptEnd {
  how: 'exited' | 'timed-out' | 'cancelled'
  exitCode: number | null
  signal: string | null
  /** From the start to the script's own exit, without the clean-up. */
  durationMs: number
  /** Set if it left some. They must be ended. */
  servers?: TrackedTree
}

// setTimeout fires at once when given more than this.
const LONGEST_TIMER_MS = 2 ** 31 - 1
// For the news of an exit to reach us. It never comes from a script that could not be killed.
const EXIT_WAIT_MS = 500
// For a script's last words to come through a pipe that its server keeps open.
const LAST_WORDS_MS = 50

/**
 * Runs a script to its end, and then ends whatever it started.
 * Rejects if it cannot be started, or, after the same clean-up, if `onOutput` fails.
 */
export async function runScript(run: ScriptRun, keeper = jobKeeper()): Promise<ScriptEnd> {
  if (run.signal.aborted) return { how: 'cancelled', exitCode: null, signal: null, durationMs: 0 }
  const watchdog = startWatchdog(run.marker)
  const done = new AbortController()
  let hasServers = false
  try {
    const env = { ...run.env, [MARKER_VARIABLE]: run.marker }
    const { child, sources, ...started } = start(run, env, keeper !== undefined)
    let { startedAt } = started
    if (child.pid === undefined) {
      for (const source of sources) source.destroy()
      throw cannotStart(run, (await once(child, 'error'))[0])
    }
    watchdog?.watch(child.pid)
    let tree = trackTree(child, child.pid, run.marker)

    const failure = new AbortController()
    const output = new OutputRelay(sources, run.onOutput, (error) => failure.abort(error))
    const exit = new Promise<number>((resolve) => child.once('exit', () => resolve(performance.now())))
    const cancellation = whenAborted([run.signal, failure.signal], done.signal)
    if (keeper) {
      const added = await Promise.race([keeper.ask('add', String(child.pid), child.pid), cancellation])
      if ((added ?? 0) > 0) tree = trackJob(keeper, child.pid)
      if (added !== undefined) child.stdin!.on('error', () => undefined).end(throughGate(run.command, env))
      startedAt = performance.now()
    }
    const how = await Promise.race([
      exit.then(() => 'exited' as const),
      whenElapsed(run.timeoutMs, done.signal).then(() => 'timed-out' as const),
      cancellation.then(() => 'cancelled' as const),
    ])

    if (how === 'exited') await run.afterExit?.().catch((error: unknown) => failure.abort(error))
    if (run.mayLeaveServers && how === 'exited' && child.exitCode === 0 && (await tree.hasMembers())) {
      await sleep(LAST_WORDS_MS)
      hasServers = true
      const end = async (): Promise<void> => {
        await tree.end()
        await output.finish(Promise.resolve())
        watchdog?.release()
      }
      return {
        how,
        exitCode: 0,
        signal: null,
        durationMs: (await exit) - startedAt,
        servers: { ...tree, end },
      }
    }
    await tree.end()
    const endedAt = await Promise.race([exit, whenElapsed(EXIT_WAIT_MS, done.signal)])
    child.unref()
    await output.finish(cancellation)
    failure.signal.throwIfAborted()
    return { how, exitCode: child.exitCode, signal: child.signalCode, durationMs: endedAt - startedAt }
  } finally {
    done.abort()
    if (!hasServers) watchdog?.release()
  }
}

function start(
  run: ScriptRun,
  env: NodeJS.ProcessEnv,
  isGated: boolean,
): { child: ChildProcess; sources: Readable[]; startedAt: number } {
  const { file, args, verbatim } = isGated ? GATE_COMMAND : run.command
  const pipe = openRealPipe()
  const output = pipe?.writer ?? 'pipe'
  const startedAt = performance.now()
  try {
    const child = spawn(file, args, {
      cwd: run.cwd,
      // The script's Node settings are not for the gate.
      env: isGated ? { ...env, NODE_OPTIONS: undefined, NODE_V8_COVERAGE: undefined } : env,
      stdio: [isGated ? 'pipe' : 'ignore', output, output],
      // On Windows this would open a console instead of a session.
      detached: process.platform !== 'win32',
      windowsHide: true,
      windowsVerbatimArguments: verbatim,
    })
    const sources = pipe ? [pipe.reader] : [child.stdout, child.stderr].filter((stream) => !!stream)
    return { child, sources, startedAt }
  } catch (error) {
    pipe?.reader.destroy()
    throw cannotStart(run, error)
  } finally {
    if (pipe) closeSync(pipe.writer)
  }
}

function cannotStart({ command, cwd }: ScriptRun, cause: unknown): Error {
  // Node reports a missing folder as if the program were missing.
  const reason = existsSync(cwd)
    ? `${(cause as Error).message}. Check \`shell\` and working-directory.`
    : 'that folder does not exist. Set working-directory to one that every commit has.'
  return new Error(`Cannot start ${JSON.stringify(command.file)} in ${JSON.stringify(cwd)}: ${reason}`, {
    cause,
  })
}

/** Resolves to the time at which it fired. */
async function whenElapsed(ms: number, until: AbortSignal): Promise<number> {
  for (let left = ms; left > 0; left -= LONGEST_TIMER_MS) {
    await sleep(Math.min(left, LONGEST_TIMER_MS), undefined, { signal: until })
  }
  return performance.now()
}

function whenAborted(signals: AbortSignal[], until: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const listener = (): void => resolve()
    for (const signal of signals) {
      signal.addEventListener('abort', listener)
      until.addEventListener('abort', () => signal.removeEventListener('abort', listener))
    }
  })
}
