import { closeSync, existsSync, openSync, readdirSync, readFileSync, readSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { withinLimit } from '../options/files.js'
import { decodeText, readText } from '../options/text.js'
import { xmlParser } from './xml.js'

/** The lines that a run executed in each file, by the path that its report gives. No lines if it tells only files. */
export type Coverage = Map<string, number[]>

const PIECE = 2 ** 16

function fromLcov(text: string): Coverage {
  const coverage: Coverage = new Map()
  let file = ''
  for (const [, source, line] of text.matchAll(/^[ \t]*(?:SF:(.*\S)|DA:(\d+),0*[1-9])/gm)) {
    if (source) file = source.trim()
    else if (coverage.has(file)) coverage.get(file)!.push(Number(line))
    else coverage.set(file, [Number(line)])
  }
  return coverage
}

function fromCobertura(text: string, shownAs: string): Coverage {
  const coverage: Coverage = new Map()
  // What was read before a fault is still a clue.
  const parser = xmlParser('coverage report', shownAs, false)
  let file = ''
  parser.onopentag = ({ name, attributes }) => {
    const { filename, number, hits } = attributes as Record<string, string | undefined>
    if (name === 'class') file = filename ?? ''
    if (name !== 'line' || !(Number(hits) > 0)) return
    if (!coverage.has(file)) coverage.set(file, [])
    coverage.get(file)!.push(Number(number))
  }
  for (let at = 0; at < text.length; at += PIECE) parser.write(text.slice(at, at + PIECE))
  return coverage
}

function startOf(file: string): string {
  const [descriptor, start] = [openSync(file, 'r'), Buffer.alloc(PIECE)]
  try {
    return decodeText(start.subarray(0, readSync(descriptor, start))).trimStart()
  } finally {
    closeSync(descriptor)
  }
}

/** Reads an lcov or Cobertura report. Nothing if the file is neither, as a clue may name any file, of any size. */
export function readCoverageReport(file: string, shownAs = file): Coverage | undefined {
  const start = startOf(file)
  const root = start.startsWith('<') && /<(\w+)/.exec(start.replace(/<!--.*?(?:-->|$)/gs, ''))?.[1]
  if (root !== 'coverage' && !/^(?:#.*[\r\n]+)*(?:TN|SF):/.test(start)) return undefined
  const text = readText(withinLimit('coverage report', file, shownAs))
  return root ? fromCobertura(text, shownAs) : fromLcov(text)
}

interface V8Script {
  url: string
  functions: { ranges: { count: number }[] }[]
}

/** Reads what Node wrote to NODE_V8_COVERAGE. A file that was only loaded, with none of its functions called, does not count. */
export function readV8Coverage(folder: string): Coverage {
  const coverage: Coverage = new Map()
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    const file = withinLimit('coverage report', join(folder, name), `Node's ${name}`)
    try {
      const { result } = JSON.parse(readFileSync(file, 'utf8')) as { result: V8Script[] }
      for (const { url, functions } of result) {
        const [, ...inner] = functions
        if (
          /^node:|node_modules/.test(url) ||
          (inner.length > 0 && !inner.some(({ ranges }) => ranges[0]?.count))
        )
          continue
        coverage.set(url.startsWith('file:') ? fileURLToPath(url) : url, [])
      }
    } catch {
      // The process was ended while it wrote.
    }
  }
  return coverage
}
