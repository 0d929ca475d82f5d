/** A function, module, import or the like, from the end of the one before it. */
export interface Item {
  /** The same for one item in two versions of a file. */
  key: string
  name?: string
  text: string
  start: number
  /** Where its comments and attributes end. */
  codeStart: number
  end: number
  /** `case`: it is a test. `support`: it is compiled for tests alone. */
  role?: 'case' | 'support'
  /** Of a module, an `impl` or a trait. */
  body?: Body
}

export interface Body {
  items: Map<string, Item>
  /** Where a new item goes. */
  end: number
}

const OPENING = /\/\/.*|\/\*|\b[bc]?r(#{0,20})"|"|'(?:\\.[^'\n]{0,9}|[^'\\\n]|[\x80-\xff]{2,4})'/g
const HEAD =
  /^(?:pub(?:\s*\([^)]*\))?\s+)?(?:(?:async|unsafe|extern|default|const(?=\s+(?:fn|async|unsafe)\b))\s+)*(fn|mod|trait|struct|enum|type|const|static|macro_rules!|impl)\b!?\s*(\w*)/
const CASE = /#\[\s*(?:\w+::)*(?:test|rstest|test_case|bench|quickcheck)\b/
const SUPPORT = /#\[\s*cfg\(\s*(?:all\((?:[^()]*,)?\s*)?test\b/
const DEEPEST = 20

/** Where the comment or string ends that `opening` begins. */
function endOf(source: string, { 0: opening, 1: hashes, index }: RegExpExecArray): number {
  const from = index + opening.length
  if (hashes === undefined && opening !== '"' && opening !== '/*') return from
  const marks =
    hashes !== undefined ? new RegExp(`"${hashes}`, 'g') : opening === '"' ? /\\[^]|"/g : /\/\*|\*\//g
  marks.lastIndex = from
  for (let depth = 1, mark = marks.exec(source); mark; mark = marks.exec(source)) {
    if (!mark[0].startsWith('\\')) depth += mark[0] === '/*' ? 1 : -1
    if (depth === 0) return marks.lastIndex
  }
  return source.length
}

/** `source` with spaces for its comments, strings and characters, which may hold brackets. */
function blanked(source: string): string {
  const [parts, openings] = [[] as string[], new RegExp(OPENING)]
  let at = 0
  for (let opening = openings.exec(source); opening; opening = openings.exec(source)) {
    const end = (openings.lastIndex = endOf(source, opening))
    parts.push(source.slice(at, opening.index), ' '.repeat(end - opening.index))
    at = end
  }
  return parts.join('') + source.slice(at)
}

/** The place after the first of `stops` that is outside all brackets. */
function after(code: string, from: number, until: number, stops: string): number {
  for (let [at, depth] = [from, 0]; at < until; at++) {
    if ('([{'.includes(code[at]!)) depth++
    else if (')]}'.includes(code[at]!)) depth--
    if (depth <= 0 && stops.includes(code[at]!)) return at + 1
  }
  return until
}

function bodyOf(source: string, code: string, from: number, until: number, depth: number): Body {
  const items = new Map<string, Item>()
  const skipSpace = (at: number): number => {
    while (at < until && /\s/.test(code[at]!)) at++
    return at
  }
  for (let start = from; skipSpace(start) < until;) {
    let codeStart = skipSpace(start)
    while (codeStart < until && code[codeStart] === '#')
      codeStart = skipSpace(after(code, codeStart, until, ']'))
    let end = after(code, codeStart, until, ';}')
    if (code[end - 1] === '}' && skipSpace(end) < until && code[skipSpace(end)] === ';')
      end = skipSpace(end) + 1
    const [attributes, own] = [code.slice(start, codeStart), code.slice(codeStart, end)]
    const [, kind = '', name] = HEAD.exec(own.slice(0, 300)) ?? []
    const header = (kind === 'impl' ? own.split('{')[0]! : source.slice(codeStart, end)).replace(/\s+/g, '')
    const named = kind && kind !== 'impl' ? `${kind} ${name}` : header
    const opens = /^(mod|impl|trait)$/.test(kind) && own.endsWith('}') && depth < DEEPEST
    // One name may be there for each of several platforms.
    const key = items.has(named) ? `${named} ${items.size}` : named
    items.set(key, {
      key,
      name: name || undefined,
      text: source.slice(start, end),
      start,
      codeStart,
      end,
      role: CASE.test(attributes) ? 'case' : SUPPORT.test(attributes) ? 'support' : undefined,
      body: opens ? bodyOf(source, code, codeStart + own.indexOf('{') + 1, end - 1, depth + 1) : undefined,
    })
    start = end
  }
  return { items, end: until }
}

export const itemsOf = (source: string): Body => bodyOf(source, blanked(source), 0, source.length, 0)
