import { shellWord } from './shell-words.js'
import { type GivenOptions, OPTION_ROWS } from './table.js'
import { boolean, lines } from './values.js'

/** The CLI command for the same search, without what only publishes it. */
export function toCommand(given: GivenOptions): string {
  const flags = OPTION_ROWS.flatMap(([name, option]) => {
    const value = given[name]
    if (value === undefined || option.notRepeated) return []
    if (option.read === boolean) return [boolean(value) ? `--${name}` : `--no-${name}`]
    return (option.form === 'list' ? lines(value) : [value]).map((item) => `--${name} ${shellWord(item)}`)
  })
  return ['firstbad', ...flags].join(' \\\n  ')
}
