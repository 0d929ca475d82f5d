import { isUtf8 } from 'node:buffer'
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import sax from 'sax'
import { readTextFile } from '../options/files.js'

/** The lines that a run executed in each file, by the path that its report gives. No lines if it tells only files. */
export type Coverage = Map<string, number[]>

const MOST_BYTES = 2 ** 28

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

function fromCobertura(text: string): Coverage {
  const coverage: Coverage = new Map()
  const parser = sax.parser(false, { lowercase: true })
  let file = ''
  parser.onopentag = ({ name, attributes }) => {
    const { filename, number, hits } = attributes as Record<string, string | undefined>
    if (name === 'class') file = filename ?? ''
    if (name !== 'line' || !(Number(hits) > 0)) return
    if (!coverage.has(file)) coverage.set(file, [])
    coverage.get(file)!.push(Number(number))
  }
  // What was read before a fault is still a clue.
  parser.onerror = () => void parser.resume()
  parser.write(text)
  return coverage
}

/** Reads an lcov or Cobertura report. Nothing if the file is neither. */
export function readCoverageReport(file: string): Coverage | undefined {
  if (statSync(file).size > MOST_BYTES) return undefined
  const bytes = readTextFile(file)
  // Tools on Windows may write a legacy code page. A wrong guess at a file's name only loses a clue.
  const text = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1')
  if (/^\s*(<[?!][^>]*>\s*)*<coverage\b/.test(text)) return fromCobertura(text)
  return /^\s*(TN|SF):/.test(text) ? fromLcov(text) : undefined
}

interface V8Script {
  url: string
  functions: { ranges: { count: number }[] }[]
}

/** Reads what Node wrote to NODE_V8_COVERAGE. A file that was only loaded, with none of its functions called, does not count. */
export function readV8Coverage(folder: string): Coverage {
  const coverage: Coverage = new Map()
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    try {
      const { result } = JSON.parse(readFileSync(join(folder, name), 'utf8')) as { result: V8Script[] }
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
