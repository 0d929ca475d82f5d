import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { withinLimit } from '../../options/files.js'
import { readText } from '../../options/text.js'

export interface StepResult {
  outcome: 'success' | 'failure' | 'skipped'
  outputs: Record<string, string>
}

/** What scripts have written to GITHUB_ENV and GITHUB_PATH. */
export interface HandedOn {
  variables: Record<string, string>
  /** The last added first. */
  folders: string[]
  /** Of a job's steps, by their keys. */
  steps?: Record<string, StepResult>
}

export const NOTHING_HANDED_ON: HandedOn = { variables: {}, folders: [] }

function linesOf(file: string, name: string): string[] {
  return existsSync(file) ? readText(withinLimit('file of variables', file, name)).split(/\r?\n/) : []
}

function variablesIn(file: string, fileName: string): Record<string, string> {
  const variables: Record<string, string> = {}
  const lines = linesOf(file, fileName)
  const lastAt = new Map(lines.map((line, at) => [line, at]))
  for (let at = 0; at < lines.length; at++) {
    const [, name, kind, rest = ''] = /^(?!.*\0)([^=]+?)(=|<<)(.*)/s.exec(lines[at]!) ?? []
    if (name && kind === '=') variables[name] = rest
    else if (name && (lastAt.get(rest) ?? 0) > at) {
      const start = at + 1
      at = lines.indexOf(rest, start)
      variables[name] = lines.slice(start, at).join('\n')
    }
  }
  return variables
}

/** Gives a script its own empty GITHUB_ENV, GITHUB_PATH and GITHUB_OUTPUT in `folder`. */
export function openHandOn(folder: string): {
  env: Record<string, string>
  /** Adds what it wrote to `earlier`. */
  read: (earlier: HandedOn, barred?: string[]) => HandedOn
  outputs: () => Record<string, string>
} {
  const env = {
    GITHUB_ENV: join(folder, 'handed-env'),
    GITHUB_PATH: join(folder, 'handed-path'),
    GITHUB_OUTPUT: join(folder, 'handed-output'),
  }
  mkdirSync(folder, { recursive: true })
  for (const file of Object.values(env)) writeFileSync(file, '')
  return {
    env,
    read(earlier, barred = []) {
      const written = variablesIn(env.GITHUB_ENV, 'GITHUB_ENV')
      for (const name of barred) delete written[name]
      return {
        ...earlier,
        variables: { ...earlier.variables, ...written },
        folders: [...linesOf(env.GITHUB_PATH, 'GITHUB_PATH').filter(Boolean).reverse(), ...earlier.folders],
      }
    },
    outputs: () => variablesIn(env.GITHUB_OUTPUT, 'GITHUB_OUTPUT'),
  }
}

export function withHandedOn(env: NodeJS.ProcessEnv, { variables, folders }: HandedOn): NodeJS.ProcessEnv {
  const all = { ...env, ...variables }
  // Windows spells it Path.
  const name = Object.keys(all).find((each) => each.toUpperCase() === 'PATH') ?? 'PATH'
  return folders.length > 0
    ? { ...all, [name]: [...folders, all[name]].filter(Boolean).join(delimiter) }
    : all
}
