import { shellWord } from '../../options/shell-words.js'
import { commandAdvice, type Listed, type Manager } from './manager.js'
import { packageTables } from './toml-lockfile.js'

function read(text: string): Listed[] {
  // A dependency is "name", or "name version" where there are several. The workspace's own crates have no source.
  const tables = packageTables<{ source?: string; dependencies?: string[] }>(text)
  const direct = tables.flatMap(({ source, dependencies = [] }) => (source ? [] : dependencies))
  return tables
    .filter(({ source }) => source)
    .map(({ name, version = '', dependencies = [] }) => ({
      name,
      version,
      needs: dependencies.map((each) => each.split(' ')[0]!),
      isDirect:
        direct.some((each) => each === name || `${each} `.startsWith(`${name} ${version} `)) || undefined,
    }))
}

export const cargo: Manager = {
  name: 'cargo',
  command: /\bcargo\b/,
  lockfile: { path: /(^|\/)Cargo\.lock$/, read },
  remembers: ['Cargo.lock'],
  advice: (pins) =>
    commandAdvice(
      pins.map(({ name, version }) => `cargo update ${shellWord(name)} --precise ${shellWord(version)}`),
    ),
}
