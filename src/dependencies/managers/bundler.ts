import type { Listed, Manager } from './manager.js'

function read(text: string): Listed[] {
  const sections = text.split(/^(?=[A-Z])/m)
  const wanted = sections.find((section) => section.startsWith('DEPENDENCIES'))
  if (wanted === undefined) throw new Error('it has no DEPENDENCIES')
  const names = (lines: string): string[] => [...lines.matchAll(/^ +([^\s!]+)/gm)].map(([, name]) => name!)
  const specs = sections.filter((section) => /^(GEM|GIT)\b/.test(section)).join('')
  return [...specs.matchAll(/^ {4}(\S+) \(([^)-]+)[^)]*\).*((?:\n {6}.+)*)/gm)].map(
    ([, name = '', version = '', needs = '']) => ({
      name,
      version,
      needs: names(needs),
      isDirect: names(wanted).includes(name) || undefined,
    }),
  )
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
