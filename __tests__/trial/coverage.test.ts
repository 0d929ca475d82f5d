import { expect, test } from '@jest/globals'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { readCoverageReport } from '../../src/trial/coverage.js'
import { temporaryFolder } from '../support/history.js'

const REPORTS = [
  'SF:café.py\r\nDA:1,1\r\nDA:2,0\r\nDA:3,12\r\nend_of_record\r\n',
  '<?xml version="1.0" ?>\n<coverage><class filename="café.py"><line number="1" hits="1"/><line number="2" hits="0"/><line number="3" hits="12"/></class></coverage>',
]

test.each([
  ['utf8', ''],
  ['utf8', '\ufeff'],
  ['utf16le', '\ufeff'],
] as const)('a report saved as %s gives the executed lines (%#)', (encoding, mark) => {
  const file = join(temporaryFolder(), 'report')
  for (const report of REPORTS) {
    writeFileSync(file, mark + report, encoding)
    expect([...readCoverageReport(file)!]).toEqual([['café.py', [1, 3]]])
  }
})

test('a report in the encoding that it declares gives the executed lines', () => {
  const file = join(temporaryFolder(), 'report')
  writeFileSync(file, REPORTS[1].replace('?>', 'encoding="ISO-8859-1"?>'), 'latin1')
  expect([...readCoverageReport(file)!]).toEqual([['café.py', [1, 3]]])
})
