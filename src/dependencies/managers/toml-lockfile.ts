import { parse } from 'smol-toml'

/** The `[[package]]` tables that uv, Poetry and Cargo write. */
export function packageTables<Table>(text: string): (Table & { name: string; version?: string })[] {
  const { package: tables = [], ...rest } = parse(text)
  if (!Array.isArray(tables) || tables.length + Object.keys(rest).length === 0)
    throw new Error('it lists nothing')
  return tables as (Table & { name: string })[]
}
