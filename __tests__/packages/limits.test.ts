import { expect, test } from '@jest/globals'
import { readLockfile } from '../../src/packages/lockfiles.js'
import { LIMITS } from '../../src/options/limits.js'
import { broughtBy, movesBetween } from '../../src/search/packages/moves.js'

const lines = (count: number, line: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => line(n)).join('\n')
const read = (path: string, text: string) => readLockfile(path, Buffer.from(text))

test('a lockfile that is too large is refused by its name', () => {
  expect(() => readLockfile('a/go.mod', Buffer.alloc(LIMITS.lockfile.bytes + 1))).toThrow(
    'a/go.mod is larger than 64 MiB',
  )
})

test.each([
  ['package-lock.json', `${'{"a":'.repeat(50_000)}1${'}'.repeat(50_000)}`],
  ['pnpm-lock.yaml', `a: ${'['.repeat(50_000)}`],
  ['pnpm-lock.yaml', 'a: &a [*a]'],
  ['yarn.lock', lines(200, (n) => `${'  '.repeat(n)}a:`)],
  ['uv.lock', `a = ${'['.repeat(50_000)}`],
  ['Cargo.lock', `${'a.'.repeat(50_000)}a = 1`],
])('%s that is nested too deep is refused', (path, text) => {
  expect(() => read(path, text)).toThrow(`${path} is nested more than 100 levels deep`)
})

test.each(['pnpm-lock.yaml', 'yarn.lock'])('aliases in %s are bounded, in growth and in number', (path) => {
  const doubling = (count: number) =>
    `__metadata: &a0 x\n${lines(count, (n) => `k${n}: &a${n + 1} [*a${n}, *a${n}]`)}`
  expect(() => read(path, doubling(40))).toThrow(
    `${path} has aliases that make it more than 10 times as large`,
  )
  expect(() => read(path, doubling(60))).toThrow(`${path} has more than 100 aliases`)
})

// Work that grows with the square of this takes minutes.
const MANY = 20_000

test.each([
  ['requirements.txt', () => lines(MANY, (n) => `p${n}==1\n    # via p${n + 1}`)],
  [
    'Gemfile.lock',
    () =>
      `GEM\n${lines(MANY, (n) => `    p${n} (1)\n      p${n - 1}`)}\nDEPENDENCIES\n${lines(MANY, (n) => `  q${n}`)}`,
  ],
  ['go.mod', () => `module m${'\n'.repeat(5 * MANY)}${lines(MANY, (n) => `require p${n} v1`)}`],
  ['yarn.lock', () => lines(MANY, (n) => `p@${n}:\n  version "${n}"`)],
])('%s with very many packages is read and compared quickly', (path, make) => {
  const [text, start] = [make(), process.cpuUsage()]
  const packages = read(path, text)
  expect(packages).toHaveLength(MANY)
  expect(movesBetween(packages, packages.slice(1))).toHaveLength(1)
  expect(broughtBy(packages, packages[0]).length).toBeLessThan(2)
  expect(process.cpuUsage(start).user).toBeLessThan(10_000_000)
})
