import sax from 'sax'
import { checkNesting, checkSize, type FileKind, LIMITS } from '../options/limits.js'

// The default is 64 KiB, and a message with a diff can be longer. A value takes 35 times its size in memory.
Object.assign(sax, { MAX_BUFFER_LENGTH: LIMITS['value in XML'].bytes })

/**
 * A parser that keeps to the limits, if it is given the file in pieces. It never expands or fetches an entity that
 * the file declares. Unless it is strict, it reads past faults.
 */
export function xmlParser(kind: FileKind, name: string, isStrict: boolean): sax.SAXParser {
  const parser = sax.parser(isStrict, { lowercase: true }) as sax.SAXParser & { tags: unknown[] }
  parser.onopentagstart = () => checkNesting(kind, name, parser.tags.length + 1)
  parser.onerror = ({ message }) => {
    if (message.startsWith('Max buffer length')) checkSize('value in XML', `a value in ${name}`, Infinity)
    if (isStrict)
      throw new Error(`is not well-formed XML at line ${parser.line + 1}: ${message.split('\n')[0]}`)
    parser.resume()
  }
  return parser
}
