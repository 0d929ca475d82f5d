import { groupedBy, type Pin } from '../../search/packages/moves.js'
import { sourceAt, sourceOf } from '../sources.js'
import { baseName, type Listed, type Manager, type ProjectFiles } from './manager.js'

/** Python's names ignore case, and the difference between `-`, `_` and `.`. */
export const pythonName = (name: string): string => name.toLowerCase().replace(/[-_.]+/g, '-')

export const requirementsOf = (pins: Pin[]): string[] =>
  pins.map(({ name, version }) => `${name}==${version}`)

/** The parts of a requirement. A marker starts with its semicolon. Nothing for an option, a path or a bare address. */
export function partsOfRequirement(
  text: string,
): { name: string; extras: string; range: string; marker: string } | undefined {
  const [start, name = '', extras = ''] = /^\s*([a-z\d][\w.-]*)\s*(\[[^\]]*\])?/i.exec(text) ?? []
  if (!start) return undefined
  const [range = ''] = text.slice(start.length).split(';', 1)
  const marker = text.slice(start.length + range.length)
  return /^($|[=<>~!(@])/.test(range.trim())
    ? { name: pythonName(name), extras, range: range.trim(), marker }
    : undefined
}

/** A requirement or an option, with the lines that continue it and the indented comments that say why it is there. */
interface Entry {
  text: string
  /** Without comments, hashes and line breaks. */
  line: string
  /** If it asks for one version or one address. */
  fixed?: Pick<Listed, 'name' | 'version' | 'source' | 'requirement'>
}

function fixedBy(line: string): Entry['fixed'] {
  const target = line.replace(/^(-e|--editable)[ =]*/, '')
  const { name, extras, range = '', marker } = partsOfRequirement(target) ?? {}
  const version = /^===?\s*([\w.!+-]+)$/.exec(range)?.[1]
  if (name && version) return { name, version, requirement: `${name}${extras}==${version} ${marker}`.trim() }
  const address = range.startsWith('@') ? range.slice(1).trim() : target
  const own = range.startsWith('@') ? name : /[#&]egg=([\w.-]+)/.exec(target)?.[1]
  const source = own && sourceAt(address.replace(/#(egg|subdirectory)=.*/, ''))
  return source ? { name: pythonName(own), version: source, source } : undefined
}

function entriesOf(whole: string): Entry[] {
  const groups: string[][] = []
  for (const line of whole.replace(/\n$/, '').split('\n')) {
    const last = groups.at(-1)
    if (last && (last.at(-1)!.trimEnd().endsWith('\\') || /^[ \t]+#/.test(line))) last.push(line)
    else groups.push([line])
  }
  return groups.map((lines) => {
    const code = lines.map((each) =>
      each
        .split(/(?:^|\s)#/, 1)[0]!
        .trim()
        .replace(/\\$/, ''),
    )
    const line = code
      .join(' ')
      .split(/\s--hash\b/, 1)[0]!
      .trim()
    return { text: `${lines.join('\n')}\n`, line, fixed: fixedBy(line) }
  })
}

/** pip-compile and uv write "# via a", or "# via" and a name a line. */
const usersOf = ({ text }: Entry): string[] =>
  (/#[ \t]*via\b([^]*)/.exec(text)?.[1] ?? '')
    .split(/[\n,]/)
    .map((line) => line.replace(/^\s*#/, '').trim())
    .filter(Boolean)

function read(text: string): Listed[] {
  const entries = entriesOf(text)
  const indexes = entries
    .map(({ line }) => line)
    .filter((line) => /^(-[if]|--(extra-|no-)?index|--find-links)/.test(line))
  const registry = indexes.length > 0 ? sourceOf('registry', indexes.join()) : undefined
  const fixed = entries.flatMap((entry) => (entry.fixed ? { ...entry.fixed, users: usersOf(entry) } : []))
  const needs = groupedBy(
    fixed.flatMap(({ name, users }) => users.map((user) => ({ name, user: pythonName(user) }))),
    ({ user }) => user,
  )
  return fixed.map(({ users, source = registry, ...own }) => ({
    ...own,
    source,
    // They are taken out, so that a name that is listed many times does not repeat them.
    needs:
      needs
        .get(own.name)
        ?.splice(0)
        .map(({ name }) => name) ?? [],
    isDirect: users.some((user) => /^-r |\(/.test(user)) || undefined,
  }))
}

const rest = (text: string): string =>
  entriesOf(text)
    .flatMap(({ line, fixed }) => (fixed || !line ? [] : line))
    .join('\n')

/** Takes whole entries from the older file, so that their extras, markers and hashes come along. */
async function write(files: ProjectFiles, pins: Pin[]): Promise<void> {
  for (const [file, its] of groupedBy(pins, (pin) => baseName(pin.file))) {
    const [text, older] = [await files.read(file), await files.readOlder(file)]
    if (text === undefined || older === undefined) continue
    const keyOf = (each: Entry['fixed']): string => `${each?.name}==${each?.version}`
    const [names, pinned] = [new Set(its.map(({ name }) => name)), new Set(its.map(keyOf))]
    const kept = entriesOf(text).filter(
      ({ fixed }) => !fixed || !names.has(fixed.name) || pinned.has(keyOf(fixed)),
    )
    for (const { fixed } of kept) pinned.delete(keyOf(fixed))
    const missing = entriesOf(older).filter(({ fixed }) => pinned.has(keyOf(fixed)))
    files.write(file, [...kept, ...missing].map((entry) => entry.text).join(''))
  }
}

export const pip: Manager = {
  name: 'pip',
  command: /(?<!\buv\s+)\bpip[\d.]*\b(?!-)/,
  lockfile: { path: /(^|\/)([^/]*(requirements|constraints)[^/]*|requirements\/[^/]+)\.txt$/, read, rest },
  dates: {
    since: '26.0.0',
    env: (date) => ({ PIP_UPLOADED_PRIOR_TO: date }),
    holdsPins: true,
    own: { files: [], limits: { 'uploaded-prior-to': 0 }, exemptions: ['isolated'] },
  },
  anew: { PIP_FORCE_REINSTALL: '1' },
  pins: { write, constraints: ['PIP_CONSTRAINT', 'UV_CONSTRAINT'] },
  advice: (pins) => ({
    file: pins[0]!.file.endsWith('.txt') ? baseName(pins[0]!.file) : 'requirements.txt',
    language: 'text',
    text: pins.flatMap((pin) => pin.requirement ?? requirementsOf([pin])).join('\n'),
  }),
}
