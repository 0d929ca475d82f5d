import { shellWord } from '../../options/shell-words.js'
import { sourceOf } from '../sources.js'
import { commandAdvice, type Listed, type Manager } from './manager.js'

/** Each line with the directive that it belongs to, which may head a block. */
function statementsOf(text: string): { directive: string; words: string[]; comment: string }[] {
  let block: string | undefined
  return text.split('\n').flatMap((line) => {
    const [code = '', comment = ''] = line.split('//', 2)
    const words: string[] = code.match(/[()]|[^\s()"]+/g) ?? []
    if (words.length === 0) return []
    const directive = block ?? words.shift()!
    if (!['(', ')'].includes(words[0]!)) return { directive, words, comment }
    block = words.includes(')') ? undefined : directive
    return []
  })
}

function read(text: string): Listed[] {
  const statements = statementsOf(text)
  if (!statements.some(({ directive }) => directive === 'module')) throw new Error('it names no module')
  const [replaced, required] = [new Map<string, Partial<Listed>>(), new Map<string, Listed>()]
  for (const { directive, words, comment } of statements) {
    const [name = '', version] = words
    if (directive === 'require' && version?.startsWith('v'))
      required.set(name, { name, version, needs: [], isDirect: !/^\s*indirect\b/.test(comment) || undefined })
    const arrow = words.indexOf('=>')
    if (directive !== 'replace' || arrow < 1) continue
    const by = words.slice(arrow + 1)
    replaced.set(words.slice(0, arrow).join(' '), {
      version: (by[0] === name ? by.slice(1) : by).join('@'),
      source: sourceOf('replacement', by[0] ?? ''),
    })
  }
  return [...required].map(([name, listed]) => ({
    ...listed,
    ...(replaced.get(`${name} ${listed.version}`) ?? replaced.get(name)),
  }))
}

const rest = (text: string): string =>
  statementsOf(text)
    .flatMap(({ directive, words }) => (directive === 'require' ? [] : [directive, ...words]))
    .join(' ')

export const go: Manager = {
  name: 'go',
  command: /\bgo\s+(mod|get|install|build)\b/,
  lockfile: { path: /(^|\/)go\.mod$/, read, rest },
  advice: (pins) =>
    commandAdvice(pins.map(({ name, version }) => `go get ${shellWord(`${name}@${version}`)}`)),
}
