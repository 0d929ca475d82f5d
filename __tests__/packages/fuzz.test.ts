import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { readLockfile } from '../../src/packages/lockfiles.js'

type Release = { name: string; version: string }

const each = (releases: Release[], line: (release: Release) => string) => releases.map(line).join('\n')

/** The formats that no library reads for us: how to write one, and the words that it is made of. */
const FORMATS: [path: string, write: (releases: Release[]) => string, words: string][] = [
  [
    'requirements.txt',
    (all) =>
      each(
        all,
        ({ name, version }) => `${name}[x] == ${version} ; os_name != "a" \\\n  --hash=sha256:0\n  # via b`,
      ),
    '== [ ] ; \\ # via , -r -e -i @ git+https://a/b #egg= --hash=a',
  ],
  [
    'go.mod',
    (all) =>
      `module m\nrequire (\n${each(all, ({ name, version }) => `\t"${name}" v${version} // indirect`)}\n)`,
    'module require replace ( ) => // " v1.0.0 ../a',
  ],
  [
    'Gemfile.lock',
    (all) =>
      `GEM\n  specs:\n${each(all, ({ name, version }) => `    ${name} (${version}-java)\n      b (~> 1)`)}\n\nDEPENDENCIES`,
    'GEM GIT DEPENDENCIES remote: revision: ( ) ! -',
  ],
  [
    'yarn.lock',
    (all) =>
      `# yarn lockfile v1\n${each(all, ({ name, version }) => `"${name}@>=1 <2", ${name}@^1:\n  version "${version}"`)}`,
    'a@1: @ : , " # version resolved dependencies: npm: https://a/ __proto__',
  ],
]

const releases = fc.uniqueArray(
  fc.record({
    name: fc.stringMatching(/^p[a-z\d]{0,8}(-[a-z]{1,3})?$/),
    version: fc.stringMatching(/^\d{1,3}\.\d\.\d$/),
  }),
  { selector: ({ name }) => name },
)

test.each(FORMATS)('%s gives back the packages that were written to it', (path, write) => {
  const property = fc.property(releases, fc.constantFrom('\n', '\r\n', ' \n'), (written, end) => {
    const read = readLockfile(path, Buffer.from(write(written).replaceAll('\n', end)))
    expect(read.map(({ name, version }) => ({ name, version: version.replace('v', '') }))).toEqual(written)
  })
  fc.assert(property, { seed: 1, numRuns: 50 })
})

test.each(FORMATS)(
  'a damaged %s gives named packages, or is refused in our own words',
  (path, write, words) => {
    const piece = fc.oneof(
      fc.constantFrom(...words.split(' '), 'a', '1', ' ', '  ', '\n', '\n  ', '\n    '),
      fc.string({ unit: 'binary', maxLength: 2 }),
    )
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(9), fc.array(piece)), { minLength: 1 })
    const property = fc.property(releases, damage, (written, edits) => {
      let text = write(written)
      for (const [place, cut, pieces] of edits) {
        const at = place % (text.length + 1)
        text = text.slice(0, at) + pieces.join('') + text.slice(at + cut)
      }
      let names: string[]
      try {
        names = readLockfile(path, Buffer.from(text)).map(({ name }) => name)
      } catch (error) {
        expect((error as Error).message).toMatch(/^it (has|lists|names) [\w ]+$/)
        return
      }
      expect(names.filter((name) => !name)).toEqual([])
    })
    fc.assert(property, { seed: 1, numRuns: 500 })
  },
)
