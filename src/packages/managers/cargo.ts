import { shellWord } from '../../options/shell-words.js'
import { sourceOf } from '../sources.js'
import { commandAdvice, type Listed, type Manager } from './manager.js'
import { packageTables } from './toml-lockfile.js'

const CRATES_IO = 'registry+https://github.com/rust-lang/crates.io-index'

function read(text: string, file: string): Listed[] {
  // A dependency is "name", or "name version" where there are several. The workspace's own crates have no source.
  const tables = packageTables<{ source?: string; dependencies?: string[] }>(text, file)
  const direct = new Set(
    tables.flatMap(({ source, dependencies = [] }) =>
      source ? [] : dependencies.map((each) => each.split(' ', 2).join(' ')),
    ),
  )
  return tables.flatMap(({ name, version = '', source, dependencies = [] }) =>
    source
      ? {
          name,
          version,
          source:
            source === CRATES_IO
              ? undefined
              : sourceOf(source.startsWith('git') ? 'git' : 'registry', source),
          needs: dependencies.map((each) => each.split(' ')[0]!),
          isDirect: direct.has(name) || direct.has(`${name} ${version}`) || undefined,
        }
      : [],
  )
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
