import { data, Evaluator, Lexer, Parser } from '@actions/expressions'

/** A value that only the runner has, such as a secret. `path` is how an expression names it. */
export class Unknown extends Error {
  constructor(readonly path: string) {
    super(`The value of \${{ ${path} }} is not known to firstbad`)
  }
}

export type Json = string | number | boolean | null | Json[] | { [key: string]: Json }

/** A context whose entries are worked out when an expression asks for them, and may be unknown. */
export class Lookup extends data.Dictionary {
  constructor(
    private readonly path: string,
    private readonly entry: (key: string) => Value,
  ) {
    super()
  }

  override get(key: string): data.ExpressionData {
    return toData(this.entry(key))
  }

  override values(): never {
    throw new Unknown(this.path)
  }

  override pairs(): never {
    throw new Unknown(this.path)
  }
}

export type Value = Json | Lookup | undefined

export interface Contexts {
  named: (name: string) => Value
  hashFiles: (patterns: string[]) => string
}

const NAMES = 'github env vars job steps runner secrets strategy matrix needs inputs'.split(' ')
// A step is only ever repeated while none before it has failed.
const STATUS = { success: true, always: true, failure: false, cancelled: false }
// Braces in a string do not end an expression.
const EXPRESSION = /\$\{\{((?:'[^']*'|[^'}]|\}(?!\}))*)(\}\})?/g

function toData(value: Value): data.ExpressionData {
  if (value instanceof Lookup) return value
  return JSON.parse(JSON.stringify(value ?? null), data.reviver) as data.ExpressionData
}

function evaluated(expression: string, contexts: Contexts): data.ExpressionData {
  const functions = [
    ...Object.entries(STATUS).map(([name, holds]) => ({ name, call: () => toData(holds) })),
    {
      name: 'hashfiles',
      call: (...patterns: data.ExpressionData[]) =>
        toData(contexts.hashFiles(patterns.map((each) => each.coerceString()))),
    },
  ].map((each) => ({ ...each, minArgs: 0, maxArgs: 255 }))
  try {
    const tree = new Parser(new Lexer(expression).lex().tokens, NAMES, functions).parse()
    const all = new Lookup('', (name) => contexts.named(name.toLowerCase()))
    return new Evaluator(tree, all, new Map(functions.map((each) => [each.name, each]))).evaluate()
  } catch (error) {
    let cause = error as Error
    while (cause.cause instanceof Error) cause = cause.cause
    throw cause instanceof Unknown ? cause : new Unknown(expression.trim())
  }
}

/** `template` with each of its expressions replaced. */
export const replaceExpressions = (template: string, by: (expression: string) => string): string =>
  template.replace(EXPRESSION, (whole, expression: string, end?: string) => (end ? by(expression) : whole))

/** The expression, if the template is nothing else. */
export function soleExpression(template: string): string | undefined {
  const found: string[] = []
  const rest = replaceExpressions(template, (expression) => (found.push(expression.trim()), ''))
  return found.length === 1 && rest.trim() === '' ? found[0] : undefined
}

export const textOf = (expression: string, contexts: Contexts): string =>
  evaluated(expression, contexts).coerceString()

export const expand = (template: string, contexts: Contexts): string =>
  replaceExpressions(template, (expression) => textOf(expression, contexts))

/** As `expand`, but a sole expression keeps its type. */
export function valueOf(template: string, contexts: Contexts): Json {
  const expression = soleExpression(template)
  if (expression === undefined) return expand(template, contexts)
  const value = evaluated(expression, contexts)
  return JSON.parse(JSON.stringify(value, data.replacer)) as Json
}

/** An `if`, which needs no braces. Text around braces makes it a string, and so true. */
export function holds(condition: string, contexts: Contexts): boolean {
  if (condition.trim() === '') return true
  const sole = soleExpression(condition)
  if (sole === undefined && condition.includes('${{')) return expand(condition, contexts) !== ''
  return textOf(`!(${sole ?? condition})`, contexts) === 'false'
}
