import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { readCoverageReport } from '../../src/trial/coverage.js'
import { parseReport, type TestCase } from '../../src/trial/junit/parse.js'
import { messageInLog } from '../../src/trial/output/failure-message.js'
import { Masks } from '../../src/trial/output/masks.js'
import { parseNumber } from '../../src/trial/output/metric.js'
import { describeFailure } from '../../src/trial/output/signature-reader.js'
import { NOTHING_HANDED_ON, openHandOn } from '../../src/trial/script/hand-on.js'
import { OutputRelay } from '../../src/trial/script/script-output.js'
import { cutAt, madeOf, seeded } from '../support/fuzz.js'
import { temporaryFolder } from '../support/history.js'

const file = join(temporaryFolder(), 'report')
const cuts = fc.array(fc.nat())
const lineEnd = fc.constantFrom('\n', '\r\n')
const from = (...pieces: string[]) => fc.string({ unit: fc.constantFrom(...pieces), minLength: 1 })

test('lcov and Cobertura give the lines that were hit, and no others', () => {
  const hits = fc.array(fc.constantFrom(0, 0, 1, 10, 2 ** 40))
  const files = fc.uniqueArray(fc.tuple(from('a', 'é', '/', ' b', 'DA:1,1', 'SF:'), hits), {
    minLength: 1,
    selector: ([name]) => name.trim(),
  })
  const property = fc.property(files, lineEnd, (all, end) => {
    const each = (text: (name: string, counts: number[]) => string[]) =>
      all.flatMap(([name, counts]) => text(name.trim(), counts)).join(end)
    const lcov = each((name, counts) => [
      `SF:${name}`,
      ...counts.flatMap((count, at) => [`BRDA:${at + 1},0,0,1`, `DA:${at + 1},${count}`]),
      'end_of_record',
    ])
    const classes = each((name, counts) => [
      `<class filename="${name}">`,
      ...counts.map((count, at) => `<line number="${at + 1}" hits="${count}"/>`),
      '</class>',
    ])
    const hit = all.map(
      ([name, counts]) => [name.trim(), counts.flatMap((n, at) => (n ? at + 1 : []))] as const,
    )
    for (const report of [lcov, `<!-- <a> --><coverage>${classes}</coverage>`]) {
      writeFileSync(file, report)
      expect([...readCoverageReport(file)!]).toEqual(hit.filter(([, lines]) => lines.length > 0))
    }
  })
  fc.assert(property, seeded(100))
})

test('a JUnit report that is cut short is refused', async () => {
  const samples = ['jest-junit', 'node-test', 'pytest', 'surefire'].map((tool) =>
    readFileSync(new URL(`../fixtures/junit/${tool}.xml`, import.meta.url), 'utf8').trimEnd(),
  )
  const property = fc.asyncProperty(fc.constantFrom(...samples), fc.nat(), async (xml, place) => {
    writeFileSync(file, xml.slice(0, place % xml.length))
    await expect(parseReport(file, '', String, () => {})).rejects.toThrow(/^is not (well-formed|a JUnit)/)
  })
  await fc.assert(property, seeded(60))
})

test('names in a JUnit report come back as they were, wherever a piece of the file ends', async () => {
  const name = from('a', 'é', '上', '<', '&', '"', '&#27;').map((text) => `t${text}`)
  const property = fc.asyncProperty(name, fc.nat(120), async (name, before) => {
    const written = name.replace(/[<&"]/g, (sign) => `&#${sign.charCodeAt(0)};&#x1b;[31m`)
    const start = `<testsuite>${' '.repeat(2 ** 16 - before - 20)}`
    writeFileSync(file, `${start}<testcase name="${written}"><error/></testcase></testsuite>`)
    const cases: TestCase[] = []
    await parseReport(file, '', String, (each) => cases.push(each))
    expect(cases).toMatchObject([{ name, outcome: 'failed' }])
  })
  await fc.assert(property, seeded(25))
})

async function decode(pieces: Buffer[]) {
  let text = ''
  const source = Readable.from(pieces, { objectMode: false })
  const relay = new OutputRelay(
    [source],
    (more) => void (text += more),
    (error) => expect(error).toBeUndefined(),
  )
  await relay.finish(new Promise(() => {}))
  return text
}

test('UTF-8 output comes back as it was, wherever the pipe cuts it', async () => {
  const text = madeOf(['ok', '\n', '\r\n', 'é', '上', '🌈', ' '], 30).filter(
    (each) => !/[\0\ufeff\ufffd]/.test(each),
  )
  const property = fc.asyncProperty(text, cuts, async (text, at) =>
    expect(await decode(cutAt(Buffer.from(text), at))).toBe(text),
  )
  await fc.assert(property, seeded(300))
})

test('so does ASCII in UTF-16, in either order, with a mark or without, and between lines of UTF-8', async () => {
  const property = fc.asyncProperty(
    fc.string(),
    fc.boolean(),
    from('', '\ufeff'),
    cuts,
    async (line, isBig, mark, at) => {
      const bytes = Buffer.from(`${mark}not ok ${line}\r\n`, 'utf16le')
      const all = Buffer.concat([Buffer.from('é\n'), isBig ? bytes.swap16() : bytes, Buffer.from('✓')])
      expect(await decode(cutAt(all, at))).toBe(`é\nnot ok ${line}\r\n✓`)
    },
  )
  await fc.assert(property, seeded(300))
})

test('no masked value is left, however values overlap and wherever the pipe cuts them', () => {
  const secret = fc.string({ unit: fc.constantFrom('x', 'y'), minLength: 3, maxLength: 6 })
  const secrets = fc.array(secret, { minLength: 1, maxLength: 3 })
  const property = fc.property(secrets, madeOf(['x', 'y', 'xx', '\n'], 40), cuts, (values, text, at) => {
    const output = `${values.map((value) => `::add-mask::${value}\n`).join('')}${text}`
    const stream = new Masks().stream()
    const shown = cutAt(output, at).map(stream.write).join('') + stream.end()
    expect(values.filter((value) => shown.includes(value))).toEqual([])
  })
  fc.assert(property, seeded(300))
})

test('a number is read as any of these countries prints it', () => {
  const country = fc.constantFrom('en-US', 'de-DE', 'fr-FR', 'de-CH')
  const property = fc.property(fc.integer(), country, (cents, locale) => {
    const printed = (cents / 100).toLocaleString(locale, { minimumFractionDigits: 2 })
    expect(parseNumber(`${printed} ms`)).toBe(cents / 100)
  })
  fc.assert(property, seeded(200))
})

const log = madeOf(
  ['TypeError: ', 'cart', '\n', '  ', 'at ', 'E  ', 'stack: |', '----', '1 | ', 'FAIL', ':'],
  30,
)

test('the message of a failure is short, and made of the log', () => {
  const property = fc.property(log, (text) => {
    const lines = messageInLog(text).split('\n')
    expect(lines.length).toBeLessThanOrEqual(13)
    expect(lines.filter((line) => !text.includes(line.trim().replace(/…$/, '')))).toEqual([])
  })
  fc.assert(property, seeded(300))
})

test('times and stack frames do not tell one failure from another', () => {
  const property = fc.property(log, fc.nat(), fc.nat(), (text, one, other) => {
    const said = (n: number) => describeFailure(`${text}\ntook ${n / 10} ms\n    at f (cart.js:${n}:1)`)
    expect(said(one)).toEqual(said(other))
  })
  fc.assert(property, seeded(100))
})

test('variables that a script hands on come back as they were', () => {
  const handOn = openHandOn(temporaryFolder())
  const variables = fc.dictionary(from('A', 'B', '_1'), from('a', '=', '<<', 'B=1', 'B<<a', '\n', ' '), {
    noNullPrototype: true,
  })
  const property = fc.property(variables, lineEnd, (variables, end) => {
    const written = Object.entries(variables).map(([name, value]) =>
      value.includes('\n') ? `${name}<<END\n${value}\nEND\n` : `${name}=${value}\n`,
    )
    writeFileSync(handOn.env.GITHUB_ENV, written.join('').replaceAll('\n', end))
    expect(handOn.read(NOTHING_HANDED_ON).variables).toEqual(variables)
  })
  fc.assert(property, seeded(100))
})
