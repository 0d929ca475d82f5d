import { expect, test } from '@jest/globals'
import { statSync, truncateSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { readEvent } from '../../src/github/event.js'
import { openJournal } from '../../src/journal/open.js'
import { RememberedJournal } from '../../src/journal/remembered.js'
import { type FileKind, LIMITS } from '../../src/options/limits.js'
import { CoverageWatch } from '../../src/schedule/coverage-watch.js'
import { outcomeIn } from '../../src/search/per-test/outcome.js'
import { readV8Coverage } from '../../src/trial/coverage.js'
import { watchReports } from '../../src/trial/junit/reports.js'
import { NOTHING_HANDED_ON, openHandOn } from '../../src/trial/script/hand-on.js'
import { textOf } from '../support/docs.js'
import { temporaryFolder, write } from '../support/history.js'

const newFile = (text: string) => {
  const file = join(temporaryFolder(), 'file')
  writeFileSync(file, text)
  return file
}

/** The file has a hole, so it takes no time to write. */
function pastLimit(kind: FileKind, file: string) {
  truncateSync(file, LIMITS[kind].bytes + 1)
  return file
}

async function readJunit(xml: string) {
  const folder = temporaryFolder()
  const watch = await watchReports(['*.xml'], folder, String)
  write(folder, { 'report.xml': xml })
  return watch.read()
}

function readClue(file: string) {
  const notes: string[] = []
  const watch = new CoverageWatch('bad', ['file'], (note) => notes.push(note))
  const request = { commit: 'bad', purpose: 'end', fresh: true } as const
  watch.watch(request)!.read(dirname(file), { buildMs: 0, testMs: 0 } as never)
  return { notes, files: [...(watch.reports.get('file')?.keys() ?? [])] }
}

test('the docs state every limit', () => {
  const rows = [...textOf('docs/limits.md').matchAll(/^\| ([\w ]+?) +\| (\d+) MiB +\| (\d*) +\|/gm)]
  expect(rows.map(([, kind, size, nesting]) => [kind, Number(size) * 2 ** 20, nesting])).toEqual(
    Object.entries(LIMITS).map(([kind, its]) => [kind, its.bytes, 'nesting' in its ? `${its.nesting}` : '']),
  )
})

test.each([
  ['too deep', '<testsuite>'.repeat(101), /^report.xml is nested more than 100 levels deep/],
  ['with a huge value', `<!--${'x'.repeat(8.2 * 2 ** 20)}-->`, /^a value in report.xml is larger than 8 MiB/],
])('a JUnit report %s says nothing of the tests before the fault', async (_, fault, problem) => {
  const results = await readJunit(`<testsuite><testcase name="a"/>${fault}</testsuite>`)
  expect(results.problem).toMatch(problem)
  expect(outcomeIn(results, true, { name: 'a' }, { ends: 0, goesOn: false })).toBe('unknown')
})

test('long names in a JUnit report stay different', async () => {
  const name = 'long '.repeat(100)
  const cases = `<testcase name="${name}1"><error>in cart\rTypeError: x</error></testcase><testcase name="${name}2"/>`
  expect((await readJunit(`<testsuite>${cases}</testsuite>`)).failed).toMatchObject([
    { kinds: ['TypeError'] },
  ])
})

test.each([
  [
    'multiply',
    `<!ENTITY e0 "ha">${[1, 2, 3, 4, 5, 6, 7, 8, 9].map((n) => `<!ENTITY e${n} "${`&e${n - 1};`.repeat(10)}">`).join('')}`,
  ],
  ['name a file', `<!ENTITY e9 SYSTEM "${pathToFileURL(newFile('private')).href}">`],
])('entities that %s are not expanded', async (_, entities) => {
  const type = `<!DOCTYPE a [${entities}]>`
  const results = await readJunit(`${type}<testsuite><testcase name="&e9;"><error/></testcase></testsuite>`)
  expect(results).toMatchObject({ failed: [], problem: expect.stringContaining('entity') })
  const report = `${type}<coverage><class filename="&e9;"><line number="1" hits="1"/></class></coverage>`
  expect(readClue(newFile(report)).files).toEqual(['&e9;'])
})

test('coverage past a limit is left out with a note, and a clue that is no report may be of any size', () => {
  expect(readClue(pastLimit('coverage report', newFile('SF:a.js\nDA:1,1\n')))).toEqual({
    files: [],
    notes: [
      'Coverage was not used as a clue, because file is larger than 256 MiB, the limit for a coverage report; cover only the failing test.',
    ],
  })
  expect(readClue(newFile('<coverage>'.repeat(101))).notes[0]).toContain('file is nested more than 100')
  expect(readClue(pastLimit('coverage report', newFile('video'))).notes).toEqual([])
  expect(() => readV8Coverage(dirname(pastLimit('coverage report', newFile('{'))))).toThrow('256 MiB')
})

test('a journal past the limit is refused and stays, even one that the CLI kept by itself', async () => {
  const directory = temporaryFolder()
  const overlay = { trees: { repository: { gitDirectory: directory } }, uncommitted: {} } as never
  const locate = () => new RememberedJournal().locate('a1', overlay, [], { resume: true } as never)
  await openJournal(locate(), 'a1', { directory }, () => {})
  const file = pastLimit('journal', locate())
  await expect(openJournal(locate(), 'b2', { directory }, () => {})).rejects.toThrow(
    `journal: ${JSON.stringify(file)} cannot be used: it is larger than 256 MiB`,
  )
  expect(statSync(file).size).toBe(LIMITS.journal.bytes + 1)
})

test('an event and handed-on variables past their limits are refused', () => {
  const event = pastLimit('workflow event', newFile('{'))
  expect(readEvent({ GITHUB_EVENT_PATH: event }).refusal).toContain(`${event} is larger than 32 MiB`)
  const handOn = openHandOn(temporaryFolder())
  pastLimit('file of variables', handOn.env.GITHUB_ENV)
  expect(() => handOn.read(NOTHING_HANDED_ON)).toThrow('GITHUB_ENV is larger than 16 MiB')
})
