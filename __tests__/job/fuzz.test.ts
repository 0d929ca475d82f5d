import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { parse } from 'unbash'
import { Classifier } from '../../src/job/classify.js'
import { partsOf, without } from '../../src/job/commands.js'
import { replaceExpressions } from '../../src/job/expressions.js'
import { KINDS } from '../../src/job/kinds.js'
import { readWorkflow } from '../../src/job/workflow.js'
import { damaged, madeOf, seeded } from '../support/fuzz.js'
import { CHECKOUT, workflowOf } from '../support/job.js'

const kindsOf = (script: string, file?: string) =>
  new Classifier(
    () => file,
    (word) => word,
  )
    .parts(partsOf(script), '/')
    .map(({ kind }) => kind)

const around = fc.array(
  fc.constantFrom<(inner: string) => string>(
    (inner) => `make\n${inner}`,
    (inner) => `if a; then\n${inner}\nfi`,
    (inner) => `if {\n${inner}\n}; then a; fi`,
    (inner) => `for a in 1 2; do\n${inner}\ndone`,
    (inner) => `while a; do\n${inner}\ndone`,
    (inner) => `case $a in b)\n${inner}\n;; esac`,
    (inner) => `a && (\n${inner}\n) || b`,
    (inner) => `{\n${inner}\n} > log &`,
    (inner) => `f() {\n${inner}\n}`,
    (inner) => `A="$(\n${inner}\n)"`,
    (inner) => `cat <<END | b\n$a\nEND\n${inner}`,
  ),
  { maxLength: 5 },
)
const scripts = around.map((wraps) => wraps.reduce((inner, wrap) => wrap(inner), 'CI=1 npm publish'))

test('a command that publishes is seen wherever it stands', () =>
  fc.assert(
    fc.property(scripts, (script) => void expect(kindsOf(script)).toContain('publish')),
    seeded(300),
  ))

test('a script is still one when any of its parts are left out', () =>
  fc.assert(
    fc.property(scripts, fc.infiniteStream(fc.boolean()), (script, choices) => {
      const rest = without(
        script,
        partsOf(script).filter(() => choices.next().value),
      )
      expect(parse(rest).errors ?? []).toEqual([])
    }),
    seeded(300),
  ))

test('any script, Makefile or manifest has kinds', () => {
  const text = madeOf(
    [
      'make',
      ' a',
      'npm test',
      './s.sh',
      '\n',
      '\t',
      ':',
      '=',
      '$(A)',
      'A',
      '"',
      '<<',
      'sudo',
      ' -C',
      '{"scripts":{"test":',
      '}',
    ],
    16,
  )
  fc.assert(
    fc.property(
      text,
      text,
      (script, file) => void expect(KINDS).toEqual(expect.arrayContaining(kindsOf(script, file))),
    ),
    seeded(500),
  )
})

test.each(['npx -p', 'uv run -p', 'python -X'])(
  '%s with its option over and over is read to the end',
  (start) => expect(kindsOf(start + start.slice(-3).repeat(300))).toEqual(['other']),
)

test('text around expressions stays as it is', () =>
  fc.assert(
    fc.property(
      madeOf(['${{', '}}', '}', "'", 'a', ' ']),
      (text) => replaceExpressions(text, (inner) => `\${{${inner}}}`) === text,
    ),
    seeded(500),
  ))

test('a damaged workflow is read, or refused by name', () =>
  fc.assert(
    fc.property(
      damaged(workflowOf([CHECKOUT, { run: 'a\nb', env: { A: 1 } }], { env: { B: true } })),
      (text) => {
        try {
          return typeof readWorkflow('ci.yml', text).jobs === 'object'
        } catch (error) {
          return (error as Error).message.startsWith('ci.yml cannot be read: ')
        }
      },
    ),
    seeded(300),
  ))

test.each([
  ['large', `# ${'a'.repeat(2 ** 21)}`, /ci.yml is larger than 2 MiB/],
  ['deep', `a: ${'['.repeat(300)}${']'.repeat(300)}`, /ci.yml is nested more than 100/],
  ['very deep', `a: ${'['.repeat(20_000)}${']'.repeat(20_000)}`, /ci.yml is nested more than 100/],
  [
    'full of aliases',
    `a0: &a0 [a]\n${[...Array(30).keys()].map((n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]\n`).join('')}`,
    /ci.yml cannot be read: .*alias/,
  ],
])('a workflow that is too %s is refused', (_, text, message) =>
  expect(() => readWorkflow('ci.yml', text)).toThrow(message),
)
