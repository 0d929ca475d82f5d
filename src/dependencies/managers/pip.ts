import type { Pin } from '../../search/packages/moves.js'
import { baseName, type Listed, type Manager, type ProjectFiles } from './manager.js'

/** Python's names ignore case, and the difference between `-`, `_` and `.`. */
export const pythonName = (name: string): string => name.toLowerCase().replace(/[-_.]+/g, '-')

export const requirementsOf = (pins: Pin[]): string[] =>
  pins.map(({ name, version }) => `${name}==${version}`)

const PINNED = /^\s*([a-z\d][\w.-]*)\s*(?:\[[^\]]*\])?\s*===?\s*([\w.!+-]+)(?![\w.!+*-])/i

/** Each requirement with the lines that continue it, and the indented comments that say why it is there. */
const entriesOf = (text: string): string[] =>
  text.replace(/\n?$/, '\n').split(/(?<=\n)(?<!\\\s*\n)(?![ \t]+#)/)

const nameIn = (entry: string): string => pythonName(PINNED.exec(entry)?.[1] ?? '')

function read(text: string): Listed[] {
  const entries = entriesOf(text).filter(nameIn)
  // pip-compile and uv write "# via a", or "# via" and a name a line.
  const users = entries.map((entry) =>
    (/#\s*via\b([^]*)/.exec(entry)?.[1] ?? '')
      .split(/[\n,]/)
      .map((line) => line.replace(/^\s*#/, '').trim())
      .filter(Boolean),
  )
  return entries.map((entry, index) => ({
    name: nameIn(entry),
    version: PINNED.exec(entry)![2]!,
    needs: entries.filter((_, other) => users[other]!.map(pythonName).includes(nameIn(entry))).map(nameIn),
    isDirect: users[index]!.some((user) => /^-r |\(/.test(user)) || undefined,
  }))
}

/** Takes whole entries from the older file, so that their hashes and markers come along. */
async function write(files: ProjectFiles, pins: Pin[]): Promise<void> {
  for (const file of new Set(pins.map((pin) => baseName(pin.file)))) {
    const [text, older] = [await files.read(file), await files.readOlder(file)]
    if (text === undefined || older === undefined) continue
    const its = pins.filter((pin) => baseName(pin.file) === file)
    const isPinned = (entry: string): boolean =>
      its.some(({ name, version }) => name === nameIn(entry) && version === PINNED.exec(entry)![2])
    const kept = entriesOf(text).filter(
      (entry) => isPinned(entry) || !its.some(({ name }) => name === nameIn(entry)),
    )
    const isMissing = (entry: string): boolean =>
      !kept.some(
        (other) => nameIn(other) === nameIn(entry) && PINNED.exec(other)![2] === PINNED.exec(entry)![2],
      )
    files.write(
      file,
      [...kept, ...entriesOf(older).filter((entry) => isPinned(entry) && isMissing(entry))].join(''),
    )
  }
}

export const pip: Manager = {
  name: 'pip',
  command: /(?<!\buv\s+)\bpip[\d.]*\b(?!-)/,
  lockfile: { path: /(^|\/)([^/]*(requirements|constraints)[^/]*|requirements\/[^/]+)\.txt$/, read },
  dates: { since: '26.0.0', env: (date) => ({ PIP_UPLOADED_PRIOR_TO: date }) },
  anew: { PIP_FORCE_REINSTALL: '1' },
  pins: { write, constraints: ['PIP_CONSTRAINT', 'UV_CONSTRAINT'] },
  advice: (pins) => ({
    file: pins[0]!.file.endsWith('.txt') ? baseName(pins[0]!.file) : 'requirements.txt',
    language: 'text',
    text: requirementsOf(pins).join('\n'),
  }),
}
