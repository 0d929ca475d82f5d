import { existsSync } from 'node:fs'
import { type HandedOn, openHandOn, type StepResult, withHandedOn } from './hand-on.js'
import type { TrackedTree } from './process-tree.js'
import type { ScriptEnd } from './script.js'
import { type Command, writeScript } from './shell.js'

/** The work tree that a step is to run in. */
export interface StepPlace {
  root: string
  /** A text with the paths of the user's checkout turned into those of this work tree. */
  moved: (text: string) => string
}

/** A step of the user's job. */
export interface JobStep {
  key: string
  name: string
  /** The variables that it had from the job, given those that all scripts get. */
  inherits: (env: NodeJS.ProcessEnv, moved: StepPlace['moved']) => NodeJS.ProcessEnv
  /** How it runs after the steps so far. Nothing if its `if` does not hold. */
  at: (now: StepPlace & { env: NodeJS.ProcessEnv; results: Record<string, StepResult> }) =>
    | {
        script: string
        shell: string
        folder: string
        env: Record<string, string>
        mayFail: boolean
        timeoutMs: number
      }
    | undefined
}

export interface StepsRun extends StepPlace {
  steps: JobStep[]
  /** For all of them together. */
  timeoutMs: number
  env: NodeJS.ProcessEnv
  /** For our own files, outside the work tree. */
  folder: string
  say: (text: string) => Promise<void> | void
  start: (
    script: { command: Command; cwd: string; timeoutMs: number; spelled: string; step: string },
    env: NodeJS.ProcessEnv,
    index: number,
  ) => Promise<ScriptEnd>
}

const UNTESTABLE = 125

/** The line that we print before a step. */
export const STEP_HEADING = /^Step [\d.]+: .*\n?/gm

export const succeeded = ({ how, exitCode }: ScriptEnd): boolean => how === 'exited' && exitCode === 0

function together(trees: TrackedTree[]): TrackedTree | undefined {
  if (trees.length === 0) return undefined
  return {
    end: async () => void (await Promise.all(trees.map((tree) => tree.end()))),
    hasMembers: async () => (await Promise.all(trees.map((tree) => tree.hasMembers()))).every(Boolean),
  }
}

/** Runs steps as the runner does, up to the first that fails. Servers are left running only if none does. */
export async function runSteps(run: StepsRun, earlier: HandedOn): Promise<[ScriptEnd, HandedOn]> {
  const servers: TrackedTree[] = []
  let handedOn = earlier
  let end: ScriptEnd = { how: 'exited', exitCode: 0, signal: null, durationMs: 0 }
  let hasFailed = true
  try {
    for (const [index, { key, name, inherits, at }] of run.steps.entries()) {
      const inherited = withHandedOn(inherits(run.env, run.moved), handedOn)
      const step = at({ root: run.root, moved: run.moved, env: inherited, results: handedOn.steps ?? {} })
      const record = (result: StepResult): HandedOn => ({
        ...handedOn,
        steps: { ...handedOn.steps, [key]: result },
      })
      if (!step) {
        handedOn = record({ outcome: 'skipped', outputs: {} })
        continue
      }
      await run.say(`Step ${key}: ${name}\n`)
      if (!existsSync(step.folder)) {
        await run.say(`Its working directory, ${step.folder}, does not exist at this commit.\n`)
        if (!step.mayFail) return [{ ...end, exitCode: UNTESTABLE }, handedOn]
        handedOn = record({ outcome: 'failure', outputs: {} })
        continue
      }
      const handOn = openHandOn(run.folder)
      const command = writeScript(step.shell, step.script, run.folder, `step-${key}`)
      const timeoutMs = Math.min(step.timeoutMs, run.timeoutMs - end.durationMs)
      const own = await run.start(
        {
          command,
          cwd: step.folder,
          timeoutMs,
          step: key,
          spelled: [step.script, ...Object.values(step.env)].join('\n'),
        },
        { ...inherited, ...step.env, ...handOn.env },
        index,
      )
      if (own.servers) servers.push(own.servers)
      const durationMs = end.durationMs + own.durationMs
      // The runner does not let a step set this one.
      handedOn = handOn.read(handedOn, ['NODE_OPTIONS'])
      handedOn = record({ outcome: succeeded(own) ? 'success' : 'failure', outputs: handOn.outputs() })
      if (!succeeded(own) && (!step.mayFail || durationMs >= run.timeoutMs))
        return [{ ...own, durationMs }, handedOn]
      end = { ...end, durationMs }
    }
    hasFailed = false
    return [{ ...end, servers: together(servers) }, handedOn]
  } finally {
    if (hasFailed) await together(servers)?.end()
  }
}
