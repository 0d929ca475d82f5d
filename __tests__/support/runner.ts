import { spawn } from 'node:child_process'
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { parse } from 'yaml'
import { baseEnv, temporaryFolder } from './history.js'

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url))
const action = parse(readFileSync(join(projectRoot, 'action.yml'), 'utf8'))

type Env = Record<string, string | undefined>
export type Inputs = Record<string, string | number | boolean>

/** For tests that are not about the proof, which doubles the runs of a small search. */
export const quick = { confirm: 0, 'revert-check': false }

/** Node's arguments for `args`. The tests of installing, of the docs and of `uses: ./` load the bundle in the usual way. */
export function compiled(args: string[]) {
  const cache = process.env.COMPILED_BUNDLE
  if (!cache || !args[0].startsWith(join(projectRoot, 'dist'))) return args
  const loader = join(projectRoot, '__tests__/support/from-cache.mjs')
  return ['--experimental-vm-modules', '--disable-warning=ExperimentalWarning', loader, cache, ...args]
}

export function start(args: string[], cwd: string, env: Env = {}, program = process.execPath) {
  const child = spawn(program, compiled(args), {
    cwd,
    env: { ...baseEnv, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  })
  const output = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text
      if (output[name].length > 20_000_000) output[name] = output[name].slice(-2_000_000)
    })
  }
  const done = new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve, reject) =>
    child.on('error', reject).on('close', (code) => resolve({ code, ...output })),
  )
  return { child, done, output }
}

function readFileCommands(file: string): Record<string, string> {
  const entries = readFileSync(file, 'utf8').matchAll(/^(.+?)<<(.+?)\r?\n([\s\S]*?)\r?\n\2$/gm)
  return Object.fromEntries([...entries].map(([, name, , value]) => [name, value]))
}

/** The workflow commands that the runner would obey. */
export function obeyedCommands(log: string) {
  const commands: { name: string; value: string }[] = []
  let pausedUntil: string | undefined
  for (const line of log.split(/\r\n|\r|\n/)) {
    const [, name, value] =
      /^\s*::([\w-]+)(?: .*?)?::(.*)/.exec(line) ?? /##\[([\w-]+)[^\]]*\](.*)/.exec(line) ?? []
    if (pausedUntil) pausedUntil = name === pausedUntil ? undefined : pausedUntil
    else if (name === 'stop-commands') pausedUntil = value
    else if (name) commands.push({ name, value })
  }
  return commands
}

export interface Job {
  env?: Env
  event?: { name: string; payload: object }
  /** Where the action's own files are. */
  actionPath?: string
  nodeFlags?: string[]
}

/** Starts the bundle as the runner would, with the defaults of action.yml. */
export function startAction(workspace: string, inputs: Inputs, job: Job = {}) {
  const temp = temporaryFolder()
  const env: Env = { GITHUB_ACTIONS: 'true', GITHUB_WORKSPACE: workspace, RUNNER_TEMP: temp, ...job.env }
  for (const name of ['OUTPUT', 'STATE', 'STEP_SUMMARY', 'ENV', 'PATH']) {
    writeFileSync((env[`GITHUB_${name}`] = join(temp, name)), '')
  }
  if (job.event) {
    env.GITHUB_EVENT_NAME = job.event.name
    writeFileSync((env.GITHUB_EVENT_PATH = join(temp, 'event.json')), JSON.stringify(job.event.payload))
  }
  for (const name of Object.keys(inputs))
    if (!action.inputs[name]) throw new Error(`action.yml has no input ${name}`)
  for (const [name, { default: fallback = '' }] of Object.entries<{ default?: string }>(action.inputs)) {
    const defaults: Inputs = { token: '', shell: process.platform === 'win32' ? 'bash' : '' }
    env[`INPUT_${name.toUpperCase()}`] = String(inputs[name] ?? defaults[name] ?? fallback)
  }
  const step = (file: string, extra: Env = {}) =>
    start([...(job.nodeFlags ?? []), join(job.actionPath ?? projectRoot, file)], workspace, {
      ...env,
      ...extra,
    })

  const { child, done, output } = step(action.runs.main)
  const post = () => {
    const state = Object.entries(readFileCommands(env.GITHUB_STATE!))
    return step(action.runs.post, Object.fromEntries(state.map(([name, value]) => [`STATE_${name}`, value])))
      .done
  }
  const finished = done.then(({ code, stdout, stderr }) => {
    const outputs = readFileCommands(env.GITHUB_OUTPUT!)
    const commands = obeyedCommands(stdout)
    const messages = (kind: string) =>
      commands
        .filter(({ name }) => name === kind)
        .map(({ value }) => value)
        .join('\n')
    return {
      code,
      log: stdout + stderr,
      outputs,
      commands,
      errors: messages('error'),
      warnings: messages('warning'),
      summary: readFileSync(env.GITHUB_STEP_SUMMARY!, 'utf8'),
      result: outputs['result-file'] ? JSON.parse(readFileSync(outputs['result-file'], 'utf8')) : undefined,
      env,
      post,
    }
  })
  return { child, finished, output, post }
}

export const runAction = (workspace: string, inputs: Inputs, job?: Job) =>
  startAction(workspace, inputs, job).finished

export const cliPath = join(projectRoot, 'dist/cli.js')
/** The tests' scripts are for bash, which on Windows is Git's and not the default. */
export const runCli = (cwd: string, args: string[], env?: Env) =>
  start([cliPath, ...(process.platform === 'win32' ? ['--shell=bash'] : []), ...args], cwd, env).done

export async function until(condition: () => unknown) {
  for (let tries = 0; !condition(); tries++) {
    if (tries > 1500) throw new Error(`Gave up waiting for ${condition}`)
    await sleep(20)
  }
}

/** A file outside the workspace that scripts append lines to. */
export function tally() {
  const path = join(temporaryFolder(), 'tally').replaceAll('\\', '/')
  return {
    path,
    add: (line: string) => appendFileSync(path, `${line}\n`),
    lines: () => (existsSync(path) ? readFileSync(path, 'utf8').split('\n').filter(Boolean) : []),
  }
}

export function isAlive(pid: number | string) {
  try {
    process.kill(Number(pid), 0)
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'))
  } catch {
    return false
  }
}
