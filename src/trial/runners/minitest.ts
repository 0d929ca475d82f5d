import {
  type Filter,
  type LineReader,
  type Listener,
  type NamedTest,
  patternOf,
  singleQuoted,
  type TestRunner,
} from './test-runner.js'

const SUMMARY = /^(\d+) runs, \d+ assertions, (\d+) failures, (\d+) errors, (\d+) skips/
// Rails prints these without numbers, as soon as the test has failed.
const HEADING = /^(?: *\d+\) )?(Failure|Error|Skipped):$/
const TIME = /(?:^| )\d+\.\d\d s = ([.FES])$/

function testOf(name: string): NamedTest | undefined {
  const hash = name.indexOf('#test_')
  if (hash <= 0) return undefined
  // A spec's number changes whenever one is added before it.
  return { path: [name.slice(0, hash), name.slice(hash + 1).replace(/^test_\d{4}_/, '')] }
}

function read(listener: Listener): LineReader {
  let isRunning = false
  let named = 0
  let explained = 0
  let heading: string | undefined
  let running: NamedTest | undefined
  let failing: NamedTest | undefined

  // With -v, what a test prints comes between its name and its result.
  function readVerbose(text: string): void {
    const time = TIME.exec(text)
    const equals = time && time.index > 0 ? text.lastIndexOf(' =', time.index) : text.indexOf(' =')
    if (equals > 0) running = testOf(text.slice(0, equals)) ?? running
    if (!time || !running) return
    listener[time[1] === '.' ? 'passed' : time[1] === 'S' ? 'skipped' : 'failed'](running)
    if (time[1] === '.') named++
    running = undefined
  }

  function readName(text: string): void {
    const test = testOf(text.replace(/(?: \[[^[\]]+:-?\d+\])?:$/, ''))
    if (test && heading === 'Skipped') listener.skipped(test)
    else if (test) {
      listener.failed((failing = test))
      explained++
    }
    heading = undefined
  }

  function close([runs = 0, failures = 0, errors = 0, skips = 0]: number[]): void {
    // A reporter that is not read here has named the failures in its own way.
    if (explained < failures + errors) listener.cutShort()
    const passes = runs - failures - errors - skips
    listener.ended({ ran: runs - skips, namesPasses: named > 0 && named >= passes })
    isRunning = false
  }

  return {
    line(text) {
      const summary = SUMMARY.exec(text)
      if (text === '# Running:') {
        if (isRunning) listener.cutShort()
        listener.recognised()
        isRunning = true
        named = explained = 0
        heading = running = failing = undefined
      } else if (text === 'Interrupted. Exiting...') listener.cutShort()
      else if (text.startsWith('Nothing ran for filter: ')) listener.unmatched()
      else if (!isRunning) return
      else if (summary) close(summary.slice(1).map(Number))
      else if (heading) readName(text)
      else if (HEADING.test(text)) {
        heading = HEADING.exec(text)![1]
        failing = undefined
      } else if (failing && text !== '' && !/^ {4}\S+:\d+:in /.test(text)) listener.explain(failing, text)
      else {
        failing = undefined
        readVerbose(text)
      }
    },
    end() {
      if (isRunning) listener.cutShort()
    },
  }
}

const withArguments = (...args: string[]): Filter => ({
  language: 'ruby',
  code: `Firstbad.when_defined('Minitest') do |minitest|
  more = [${args.map(singleQuoted).join(', ')}]
  minitest.singleton_class.prepend(Module.new { define_method(:run) { |args = []| super(args + more) } })
end`,
})

export const minitest: TestRunner = {
  name: 'minitest',
  sign: /^(?:# Running:|Interrupted\. Exiting\.\.\.)$/m,
  read,
  focus: {
    filter(paths) {
      const names = paths.map(
        ([suite, name]) => `^${patternOf(suite!)}#(?:test_\\d{4}_)?${patternOf(name!)}$`,
      )
      return withArguments('-n', `/${names.join('|')}/`)
    },
  },
  verbose: withArguments('--verbose'),
}
