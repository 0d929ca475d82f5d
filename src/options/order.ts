import { GROUPS, type OptionName, OPTIONS } from './table.js'

// The order in which the help and the reference list the options.

const USUAL: OptionName[] = ['good', 'bad', 'test', 'install', 'build', 'keep', 'narrow', 'issue']

export const HEADINGS = ['What most searches need', ...GROUPS] as const

export const headingOf = (name: OptionName): string =>
  USUAL.includes(name) ? HEADINGS[0] : OPTIONS[name].group

export function usualFirst<Row extends [OptionName, unknown]>(rows: Row[]): Row[] {
  const rank = ([name]: Row): number => (USUAL.includes(name) ? USUAL.indexOf(name) : USUAL.length)
  return rows.toSorted((a, b) => rank(a) - rank(b))
}
