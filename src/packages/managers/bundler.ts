import { registryAt, sourceOf } from '../sources.js'
import type { Listed, Manager } from './manager.js'

function read(text: string): Listed[] {
  const sections = text.split(/^(?=[A-Z])/m)
  const wanted = sections.find((section) => section.startsWith('DEPENDENCIES'))
  if (wanted === undefined) throw new Error('it has no DEPENDENCIES')
  const names = (lines: string): string[] => [...lines.matchAll(/^ +([^\s!]+)/gm)].map(([, name]) => name!)
  const direct = new Set(names(wanted))
  const hasOneRemote = sections.filter((section) => /^GEM\b/.test(section)).length === 1
  return sections.flatMap((section) => {
    if (!/^(GEM|GIT)\b/.test(section)) return []
    const value = (key: string): string => new RegExp(`^ {2}${key}: (.*)`, 'm').exec(section)?.[1] ?? ''
    const registry = registryAt(value('remote'))
    // Among several remotes, a line in the Gemfile gets the one of the block that it stands in.
    const source = section.startsWith('GIT')
      ? sourceOf('git', value('revision'))
      : registry && (hasOneRemote ? registry : sourceOf('index', registry))
    return section.split(/^(?= {4}\S)/m).flatMap((spec) => {
      const [, name, version = ''] = /^ {4}(\S+) \(([^)\n-]+)/.exec(spec) ?? []
      return name
        ? { name, version, source, needs: names(spec).slice(1), isDirect: direct.has(name) || undefined }
        : []
    })
  })
}

const literal = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`

export const bundler: Manager = {
  name: 'bundle',
  command: /\bbundler?\s+(install|update)\b/,
  lockfile: { path: /(^|\/)(Gemfile\.lock|gems\.locked)$/, read },
  remembers: ['Gemfile.lock'],
  advice: (pins) => ({
    file: 'Gemfile',
    language: 'ruby',
    text: pins.map(({ name, version }) => `gem ${literal(name)}, ${literal(version)}`).join('\n'),
  }),
}
