import { type Edit, edited, type InlineTests } from './language.js'
import { type Body, type Item, itemsOf } from './rust-items.js'

const [ITEM_DOCS, FILE_DOCS] = [/^[ \t]*\/\/\/.*\n/gm, /^[ \t]*\/\/!.*\n/gm]

const headOf = ({ text, start, codeStart }: Item): string => text.slice(0, codeStart - start)

/** The edit that gives `theirs`, which stands at `start`, the documentation of `changed`, if its examples are new. */
function docsEdit(lines: RegExp, base: string, changed: string, theirs: string, start: number): Edit[] {
  const [before, after] = [base, changed].map((text) => text.match(lines)?.join('') ?? '')
  if (before === after || !`${before}${after}`.includes('```')) return []
  const own = [...theirs.matchAll(lines)].map(({ 0: line, index }) => ({
    start: start + index,
    end: start + index + line.length,
    text: '',
  }))
  const place = own[0]?.start ?? start + (lines === FILE_DOCS ? 0 : theirs.lastIndexOf('\n') + 1)
  return [{ start: place, end: place, text: after! }, ...own]
}

// An import of names fails where one of them is newer than the commit, and clashes with an older import.
const lenient = (text: string): string => text.replace(/\buse super::(?:\w+|\{[\w\s,]+\});$/, 'use super::*;')

/** Those of a module's items that are not new, and that `carried` may need. */
function supportFor(carried: Item[], others: Item[]): Item[] {
  const needed = new Set(carried)
  const words = new Set<string>()
  for (const item of needed) {
    for (const [word] of item.text.matchAll(/\w+/g)) words.add(word)
    for (const other of others) {
      const names = other.name
        ? [other.name]
        : (other.key.match(/(?:\w+|\*)(?=[,;}])|(?<=for|^impl)[A-Z]\w*/g) ?? [])
      if (other.role !== 'case' && names.some((name) => name === '*' || words.has(name))) needed.add(other)
    }
  }
  return [...needed].slice(carried.length)
}

function editsFor(base: Body | undefined, changed: Body, target: Body, isInTests: boolean): Edit[] {
  const all = [...changed.items.values()]
  const news = all.filter(({ key, text }) => base?.items.get(key)?.text.trim() !== text.trim())
  const isTest = (item: Item): boolean => isInTests || item.role !== undefined
  const support = supportFor(
    news.filter(isTest),
    all.filter((item) => isTest(item) && !item.body && !target.items.has(item.key)),
  )
  const gone = [...(base?.items.values() ?? [])].flatMap((item) =>
    isTest(item) && !changed.items.has(item.key) ? (target.items.get(item.key) ?? []) : [],
  )
  const carried = [...support, ...news].flatMap((item): Edit[] => {
    const [old, theirs] = [base?.items.get(item.key), target.items.get(item.key)]
    const inner = item.body && theirs?.body ? editsFor(old?.body, item.body, theirs.body, isTest(item)) : []
    if (!isTest(item))
      return theirs
        ? [
            ...docsEdit(ITEM_DOCS, old ? headOf(old) : '', headOf(item), headOf(theirs), theirs.start),
            ...inner,
          ]
        : []
    if (item.body && theirs?.body) return inner
    const text = item.body ? newModule(item, item.body, old?.body) : lenient(item.text.replace(FILE_DOCS, ''))
    return [
      theirs
        ? { ...theirs, text: (theirs.text.match(FILE_DOCS) ?? []).join('') + text }
        : { start: target.end, end: target.end, text: `\n${text}\n` },
    ]
  })
  return [...gone.map((item) => ({ ...item, text: (item.text.match(FILE_DOCS) ?? []).join('') })), ...carried]
}

/** A module of tests that the target lacks, with only what is new in it. */
function newModule(item: Item, body: Body, base: Body | undefined): string {
  const [first] = body.items.values()
  const opening = item.text.slice(0, (first?.start ?? body.end) - item.start).replace(FILE_DOCS, '')
  return `${opening}${edited('', editsFor(base, body, { items: new Map(), end: 0 }, true))}}`
}

const codeIn = ({ items }: Body): string[] =>
  [...items.values()].flatMap((item) =>
    item.role
      ? []
      : item.body
        ? [item.key, '{', ...codeIn(item.body), '}']
        : item.text.replace(/^[ \t]*\/\/.*/gm, ''),
  )

export const rust: InlineTests = {
  carry(base, changed, target) {
    const tested = edited(target, editsFor(itemsOf(base), itemsOf(changed), itemsOf(target), false))
    return edited(tested, docsEdit(FILE_DOCS, base, changed, tested, 0))
  },
  codeOf: (source) => codeIn(itemsOf(source)).join('').replace(/\s+/g, ' '),
}
