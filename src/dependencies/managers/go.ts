import { shellWord } from '../../options/shell-words.js'
import { commandAdvice, type Listed, type Manager } from './manager.js'

function read(text: string): Listed[] {
  if (!/^\s*module\b/m.test(text)) throw new Error('it names no module')
  const linesOf = (directive: string): string[] =>
    [...text.matchAll(new RegExp(`^\\s*${directive}(?:\\s*\\(([^]*?)^\\s*\\)|\\s(.*))`, 'gm'))].flatMap(
      ([, block, line = '']) => (block ?? line).replaceAll('"', '').split('\n'),
    )
  const replaced = new Map(
    linesOf('replace').map((line) => {
      const [, name = '', by = '', version] = /^\s*(\S+).*?=>\s*(\S+)(?:\s+(v\S+))?/.exec(line) ?? []
      return [name, by === name ? version : [by, version ?? []].flat().join('@')]
    }),
  )
  return linesOf('require').flatMap((line) => {
    const [, name, version = ''] = /^\s*([^\s/]\S*)\s+(v\S+)/.exec(line) ?? []
    const isDirect = !/\/\/\s*indirect\b/.test(line) || undefined
    return name ? { name, version: replaced.get(name) ?? version, needs: [], isDirect } : []
  })
}

export const go: Manager = {
  name: 'go',
  command: /\bgo\s+(mod|get|install|build)\b/,
  lockfile: { path: /(^|\/)go\.mod$/, read },
  advice: (pins) =>
    commandAdvice(pins.map(({ name, version }) => `go get ${shellWord(`${name}@${version}`)}`)),
}
