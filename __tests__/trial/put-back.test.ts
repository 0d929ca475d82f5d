import { expect, test } from '@jest/globals'
import { execFileSync } from 'node:child_process'
import { readlinkSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { findLibfaketime } from '../../src/machine/faketime.js'
import { withFilters } from '../../src/trial/focus/hooks.js'
import { clockFilters } from '../../src/trial/put-back/clock.js'
import { RuntimeSwitch } from '../../src/trial/put-back/runtime.js'
import { temporaryFolder, write } from '../support/history.js'
import { posixTest, testWith } from '../support/platform.js'

function printedIn2001(program: string, args: string[], by: 'modules' | 'libfaketime' = 'modules') {
  const env = withFilters(
    process.env,
    clockFilters({ time: '2001-06-15T12:00:00.000Z', by }),
    temporaryFolder(),
  )
  return execFileSync(program, args, { env, encoding: 'utf8' }).trim()
}

test('the clock reaches Node and its contexts, leaves given dates alone, and does not reach a package manager', () => {
  const folder = temporaryFolder()
  const script = `const vm = require('vm'), year = 'new Date().getFullYear()'
    class Day extends Date {}
    console.log(eval(year), new Day().getFullYear(), Date().split(' ')[3], vm.runInContext(year, vm.createContext()),
      new Date(0).getTime(), require('fs').statSync('.').mtime instanceof Date, new Date().constructor === Date)`
  write(folder, { 'check.js': script, 'npm-cli.js': script })
  expect(printedIn2001(process.execPath, [join(folder, 'check.js')])).toBe('2001 2001 2001 2001 0 true true')
  expect(printedIn2001(process.execPath, [join(folder, 'npm-cli.js')])).not.toContain('2001')
})

testWith('python3', '--version')('the clock reaches Python, whose types stay the same', () => {
  const script = `import datetime as d, logging, pickle, time
now = d.datetime.now(d.timezone.utc)
print(now.year, d.date.today().year, d.datetime.today().year, time.gmtime().tm_year, time.strftime('%Y'), time.gmtime(0).tm_year,
  logging.Formatter().formatTime(logging.makeLogRecord({}))[:4], pickle.loads(pickle.dumps(now)) == now)`
  expect(printedIn2001('python3', ['-c', script])).toBe('2001 2001 2001 2001 2001 1970 2001 True')
})

const faketimeTest = findLibfaketime(process.env) ? test : test.skip
faketimeTest('libfaketime takes the clock to other programs', () => {
  expect(printedIn2001('date', ['+%Y'], 'libfaketime')).toBe('2001')
})

posixTest(
  "an old runtime takes the place of today's in every variable, but not of an npm that the job has installed",
  () => {
    const [cache, folder] = [temporaryFolder(), temporaryFolder()]
    const [today, old] = [`${cache}/24.1.0/x64`, `${cache}/22.0.0/x64`]
    write(cache, { '24.1.0/x64.complete': '', '24.1.0/x64/lib/node_modules/npm/package.json': '{}' })
    const env = { PATH: `/hooks:${today}/bin:/bin`, HOME_OF_IT: today, OTHER: `${today}-other` }
    const switched = () =>
      new RuntimeSwitch(folder, { folder, env }).applyTo(env, [
        { name: 'Node', version: '22.0.0', folder: old, replaces: today },
      ])
    utimesSync(`${today}/lib/node_modules/npm/package.json`, 1, 1)
    expect(switched()).toEqual({ ...env, PATH: `/hooks:${old}/bin:${today}/bin:/bin`, HOME_OF_IT: old })
    utimesSync(`${today}.complete`, 0, 0)
    expect(readlinkSync(`${switched().PATH!.split(':')[1]}/node`)).toBe(`${old}/bin/node`)
    expect(switched().PATH).not.toContain(old)
  },
)
