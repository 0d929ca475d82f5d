import { type Edit, edited, type InlineTests } from './language.js'

const DEFINITION = /^([ \t]*)(?:async )?(?:def|class) (\w+)[^]{0,2000}?:[ \t]*(?:#.*)?\r?\n/gm
const DOCSTRING = /(?:[ \t]*(?:#.*)?\r?\n){0,50}([ \t]*[rRuU]?("""|''')[^]*?\2.*\r?\n)/y

/** By the name of each function and class, and '' for the module: its docstring, or the place for one. */
function docstringsOf(source: string): Map<string, Edit> {
  const at = (place: number): Edit => {
    DOCSTRING.lastIndex = place
    const [all = '', text = ''] = DOCSTRING.exec(source) ?? []
    return { start: place + all.length - text.length, end: place + all.length, text }
  }
  const found = new Map([['', at(0)]])
  const around: { indent: number; name: string }[] = []
  let covered = found.get('')!.end
  for (const { 0: header, 1: { length: indent } = '', 2: name = '', index } of source.matchAll(DEFINITION)) {
    if (index < covered) continue
    while ((around.at(-1)?.indent ?? -1) >= indent) around.pop()
    around.push({ indent, name })
    const docstring = at(index + header.length)
    found.set(around.map((each) => each.name).join('.'), docstring)
    covered = docstring.end
  }
  return found
}

export const python: InlineTests = {
  carry(base, changed, target) {
    const [before, theirs] = [docstringsOf(base), docstringsOf(target)]
    const edits = [...docstringsOf(changed)].flatMap(([name, { text }]) => {
      const [old = '', place] = [before.get(name)?.text, theirs.get(name)]
      return place && old !== text && `${old}${text}`.includes('>>>') ? { ...place, text } : []
    })
    return edited(target, edits)
  },
  codeOf: (source) =>
    edited(
      source,
      [...docstringsOf(source).values()].map((each) => ({ ...each, text: '' })),
    ),
}
