import { type Command as CommandNode, forEachChild, parse, type SyntaxNode } from 'unbash'

export interface Command {
  /** The program and its arguments, without quotes. */
  words: string[]
  /** The files that its output is sent to. */
  writes: string[]
  /** Those of them that it makes anew. */
  replaces: string[]
  /** It gives a value to another, as in `$(…)`. */
  isNested: boolean
}

/** The least part of a script that can be left out: a pipeline, a `while` loop, or what runs in the background. */
export interface Part {
  commands: Command[]
  isBackground: boolean
  /** Where it stands, and what can stand in for it. Missing if it cannot be left out. */
  place?: { start: number; end: number; idle: string }
}

function writesOf({ redirects }: Pick<CommandNode, 'redirects'>): Pick<Command, 'writes' | 'replaces'> {
  const targets = (...operators: string[]): string[] =>
    redirects.flatMap((each) =>
      each.type === 'Redirect' && operators.includes(each.operator) && each.target ? each.target.value : [],
    )
  const replaces = targets('>', '>|', '&>')
  return { replaces, writes: [...replaces, ...targets('>>', '&>>')] }
}

function partAt(top: SyntaxNode, isBackground: boolean, isCondition: boolean): Part {
  const commands: Command[] = []
  // The body of a here-document comes after the command, and must stay one.
  let idle = 'true'
  const collect = (node: SyntaxNode, isNested: boolean): void => {
    if (node.type === 'HereDoc' && node.body.pos >= top.end)
      idle += ` ${node.operator}'${node.delimiter?.value}'`
    if (node.type === 'Redirected') commands.push({ words: [], ...writesOf(node), isNested })
    if (node.type === 'Command') {
      const args = node.args.map((each) => (each.type === 'Word' ? each.value : each.text))
      commands.push({ words: node.name ? [node.name.value, ...args] : [], ...writesOf(node), isNested })
    }
    forEachChild(node, (child) => collect(child, isNested || child.type === 'Script'))
  }
  collect(top, false)
  return { commands, isBackground, place: isCondition ? undefined : { start: top.pos, end: top.end, idle } }
}

/** The parts of a script for a POSIX shell, in their order. */
export function partsOf(script: string): Part[] {
  const parts: Part[] = []
  const walk = (node: SyntaxNode, isCondition: boolean): void => {
    if (node.type === 'Statement' && node.background) parts.push(partAt(node.command, true, isCondition))
    else if (['Command', 'Pipeline', 'While', 'Redirected', 'Word', 'TestCommand'].includes(node.type))
      parts.push(partAt(node, false, isCondition || node.type === 'Word'))
    else
      forEachChild(node, (child) => walk(child, isCondition || ('clause' in node && child === node.clause)))
  }
  const tree = parse(script)
  if (tree.errors?.length) return roughPartsOf(script)
  walk(tree, false)
  return parts.filter(({ commands }) => commands.length > 0)
}

/** For other languages: each line's words. Nothing can be left out of these. */
export function roughPartsOf(script: string): Part[] {
  return script
    .replace(/[\\`^]\n/g, ' ')
    .split(/[\n;|&]/)
    .map((line) => line.split(/[\s"'(),[\]{}]+/).filter(Boolean))
    .filter(([first]) => first !== undefined && !first.startsWith('#'))
    .map((words) => ({
      commands: [{ words, writes: [], replaces: [], isNested: false }],
      isBackground: false,
    }))
}

export function without(script: string, parts: Part[]): string {
  const places = parts.flatMap(({ place }) => place ?? []).sort((a, b) => a.start - b.start)
  let [text, done] = ['', 0]
  for (const { start, end, idle } of places) [text, done] = [text + script.slice(done, start) + idle, end]
  return text + script.slice(done)
}
