import { describe, expect, test } from '@jest/globals'
import fc from 'fast-check'
import { inlineChange } from '../../src/overlay/inline/index.js'
import { python } from '../../src/overlay/inline/python.js'
import { rust } from '../../src/overlay/inline/rust.js'
import { madeOf, seeded } from '../support/fuzz.js'

describe('in Rust', () => {
  const file = (total: number, tests: string, docs = '') =>
    `${docs}pub fn total() -> u32 { let _ = ("}", '{', r#""}"#); /* } */ ${total} }\n` +
    (tests && `\n#[cfg(test)]\nmod tests {\n    use super::*;\n${tests}}\n`)
  const [old, added] = ['old', 'added'].map(
    (name) => `    #[test]\n    fn ${name}() { assert!(total() > 0) }\n`,
  )

  test('a new test is carried without the code around it', () => {
    const carried = rust.carry(file(41, old), file(40, old + added), file(42, old))
    expect(carried).toMatch(/ 42 [^]*fn old[^]*fn added/)
    expect(carried).not.toMatch(/ 4[01] /)
  })

  test('a file without tests gets the new one with its helper, and not the others', () => {
    const helper = '    fn wanted() -> u32 { 42 }\n'
    const uses = '    #[test]\n    fn added() { assert_eq!(total(), wanted()) }\n'
    const carried = rust.carry(file(41, helper + old), file(41, helper + old + uses), file(42, ''))
    expect(carried).toMatch(/#\[cfg\(test\)\]\s+mod tests \{[^]*fn wanted[^]*fn added/)
    expect(carried).toContain('use super::*;')
    expect(carried).not.toContain('fn old')
  })

  test('an example in the documentation is carried', () => {
    const docs = '/// ```\n/// assert_eq!(shop::total(), 42);\n/// ```\n'
    expect(rust.carry(file(41, ''), file(41, '', docs), file(42, ''))).toBe(file(42, '', docs))
  })

  test('a change is told as one of tests, of code, or of both', () => {
    const changes = [file(41, old + added), file(42, old + added), file(42, old)]
    expect(changes.map((changed) => inlineChange('src/lib.rs', file(41, old), changed))).toEqual([
      'alone',
      'with-code',
      'none',
    ])
  })
})

test("in Python, a method's doctest is carried without its code, and a namesake is left alone", () => {
  const file = (total: number, docs = '') =>
    `def total():\n    return 0\n\nclass Cart:\n    def total(self):\n${docs}        return ${total}\n`
  const docs = '        """\n        >>> Cart().total()\n        42\n        """\n'
  expect(python.carry(file(41), file(40, docs), file(42))).toBe(file(42, docs))
  expect(inlineChange('shop.py', file(41), file(41, docs))).toBe('alone')
})

test.each([
  [
    rust,
    [
      '#[test]\n',
      '#[cfg(test)]\n',
      'mod a {',
      'fn a() {',
      'fn b() {}',
      '}',
      '"',
      'r#"',
      '/*',
      '*/',
      "'",
      ';',
      '/// ```\n',
    ],
  ],
  [python, ['def a():\n', 'class B:\n', '    ', '"""', "'''", '>>> a()\n', '\n', '#', 'x = 1\n']],
])('any text can be carried, and no change leaves a file as it is', (language, pieces) => {
  const text = madeOf(pieces, 20)
  fc.assert(
    fc.property(text, text, text, (base, changed, target) => {
      expect(typeof language.carry(base, changed, target)).toBe('string')
      expect(language.carry(base, base, target)).toBe(target)
    }),
    seeded(500),
  )
})
