import { readFileSync, statSync } from 'node:fs'
import { parseSyml } from '@yarnpkg/parsers'
import { parse } from 'smol-toml'
import { checkNesting, LIMITS, PastLimit } from '../options/limits.js'

// JSON, YAML and TOML within the limits, so that whoever walks the value needs no guard of their own.

// No package manager writes any. The parser may copy what one stands for, so they are counted first.
const MOST_ALIASES = 100
const ALIAS = /(?:^|[\s[{,]|["'\]}]:)\*\S/gm
const MOST_GROWTH = 10

function checked(file: string, text: string, whole: unknown): unknown {
  let room = MOST_GROWTH * (text.length + 10_000)
  const visit = (value: unknown, depth: number): void => {
    room -= typeof value === 'string' ? value.length + 1 : 1
    if (room < 0)
      throw new PastLimit(
        `${file} has aliases that make it more than ${MOST_GROWTH} times as large, the limit for a lockfile`,
      )
    if (typeof value !== 'object' || value === null) return
    checkNesting('lockfile', file, depth)
    for (const [key, part] of Object.entries(value)) {
      if (!Array.isArray(value)) room -= key.length
      visit(part, depth + 1)
    }
  }
  visit(whole, 1)
  return whole
}

/** The parsers of YAML and TOML stop at a depth of their own, and tell of it only in words. */
function parsed(file: string, text: string, parser: (text: string) => unknown): unknown {
  try {
    return checked(file, text, parser(text))
  } catch (error) {
    if (/^.*(exceeded maxDepth|excessively nested)/.test((error as Error).message))
      checkNesting('lockfile', file, Infinity)
    throw error
  }
}

/** Nothing if there is no such file, or it is past the limit. */
export function readWithinLimit(path: string): Buffer | undefined {
  try {
    const stats = statSync(path)
    return stats.isFile() && stats.size <= LIMITS.lockfile.bytes ? readFileSync(path) : undefined
  } catch {
    return undefined
  }
}

export const readJson = (file: string, text: string): unknown => parsed(file, text, JSON.parse)

export const readToml = (file: string, text: string): unknown =>
  parsed(file, text, () => parse(text, { maxDepth: LIMITS.lockfile.nesting }))

/** Every scalar is a string. */
export function readYaml(file: string, text: string): unknown {
  if ((text.match(ALIAS)?.length ?? 0) > MOST_ALIASES)
    throw new PastLimit(`${file} has more than ${MOST_ALIASES} aliases, the limit for a lockfile`)
  // After an empty line, no comment makes the parser take the text for the format of Yarn 1.
  return parsed(file, text, () => parseSyml(`\n${text}`))
}
