import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { readTextFile, withinLimit } from '../../options/files.js'

/** What scripts have written to GITHUB_ENV and GITHUB_PATH. */
export interface HandedOn {
  variables: Record<string, string>
  /** The last added first. */
  folders: string[]
}

export const NOTHING_HANDED_ON: HandedOn = { variables: {}, folders: [] }

function linesOf(file: string, name: string): string[] {
  return existsSync(file)
    ? readTextFile(withinLimit('file of variables', file, name))
        .toString()
        .split(/\r?\n/)
    : []
}

/** Gives a script its own empty GITHUB_ENV and GITHUB_PATH in `folder`. `read` adds what it wrote to `earlier`. */
export function openHandOn(folder: string): {
  env: Record<string, string>
  read: (earlier: HandedOn) => HandedOn
} {
  const env = { GITHUB_ENV: join(folder, 'handed-env'), GITHUB_PATH: join(folder, 'handed-path') }
  mkdirSync(folder, { recursive: true })
  for (const file of Object.values(env)) writeFileSync(file, '')
  return {
    env,
    read(earlier) {
      const variables = { ...earlier.variables }
      const lines = linesOf(env.GITHUB_ENV, 'GITHUB_ENV')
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
      return {
        variables,
        folders: [...linesOf(env.GITHUB_PATH, 'GITHUB_PATH').filter(Boolean).reverse(), ...earlier.folders],
      }
    },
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
