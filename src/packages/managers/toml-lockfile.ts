import { readToml } from '../structured.js'

/** The `[[package]]` tables that uv, Poetry and Cargo write. */
export function packageTables<Table>(
  text: string,
  file: string,
): (Table & { name: string; version?: string })[] {
  const { package: tables = [], ...rest } = readToml(file, text) as Record<string, unknown>
  if (!Array.isArray(tables) || tables.length + Object.keys(rest).length === 0)
    throw new Error('it lists nothing')
  return tables as (Table & { name: string })[]
}
