import {
  type LineReader,
  type Listener,
  type NamedTest,
  singleQuoted,
  type TestRunner,
} from './test-runner.js'

const BANNER = /^PHPUnit \d+\.\d\S* (?:#\w+ )?by Sebastian Bergmann/m
const PROGRESS = /^[.FEWSIRDN]+(?: +\d+ \/ \d+ \( *\d+%\))?$/
const LIST = /^There (?:was|were) \d+ (.+?)s?:$/
const ENTRY =
  /^([^\s:]+)::([^\s#@]+)(?:(?: with data set )?(#\d+)| with data set "(.*?)"(?: \(|$)|@(.*?)(?: with data \(|$))?/
const TESTDOX = /^ ([✔✘↩∅☢⚠]) (.+?)(?: \[[\d.]+ ms\])?$/
const NOT_RUN = /^The data provider .*is invalid|^#\d+ .*::setUpBeforeClass\(\)$/

function read(listener: Listener): LineReader {
  let at: { list?: string; failing?: NamedTest } = {}
  let isRunning = false
  let progress: 'none' | 'begun' | 'whole' = 'none'
  let [passes, failures, wentOn] = [0, 0, false]
  let [suite, previous] = ['', '']

  function readEntry(entry: string): void {
    const [, owner, method = '', ...labels] = ENTRY.exec(entry) ?? []
    const label = labels.find(Boolean)
    // A row's number changes whenever one is put above it, so a row without a name is known by its data.
    const data = labels[0] && /#\d+ (?:with data )?\((.+)\)$/.exec(entry)?.[1]?.replace(/ #\d+ /g, ' ')
    const test = owner
      ? { path: [owner, data ? `${method}[${data}]` : label ? `${method} [${label}]` : method] }
      : undefined
    at.failing = undefined
    if (at.list === 'error' || at.list === 'failure') {
      if (!test || /^(?:setUpBefore|tearDownAfter)Class$/.test(method)) return listener.cutShort()
      listener.failed((at.failing = test))
      failures++
    } else if (at.list === 'PHPUnit error') listener.cutShort()
    else if (test && /^(?:skipped|incomplete) test$/.test(at.list!)) listener.skipped(test)
  }

  function readTestdox(mark: string, name: string): void {
    const test = { path: [suite, name] }
    at.failing = mark === '✘' ? test : undefined
    wentOn ||= failures > 0 && mark === '✔'
    if (mark === '✘') failures++
    if (mark === '✔') passes++
    if (mark !== '☢' && mark !== '⚠')
      listener[mark === '✔' ? 'passed' : mark === '✘' ? 'failed' : 'skipped'](test)
  }

  function close(summary: string): void {
    const count = (label: string): number => Number(new RegExp(`(?:${label})(\\d+)`).exec(summary)?.[1] ?? 0)
    const ran = count('Tests: |OK \\(') - count('Skipped: ') - count('Incomplete: ')
    const failed = count(', Errors: ') + count(', Failures: ')
    // --stop-on-failure only shows in that the progress does not get to 100%.
    if (progress === 'begun' || failures < failed) listener.cutShort()
    const mayHaveStopped = failed > 0 && progress === 'none'
    listener.ended({
      ran,
      namesPasses: passes > 0 && passes + failed >= ran,
      wentOn: mayHaveStopped ? wentOn || failed > 1 : undefined,
    })
    isRunning = false
  }

  function line(text: string): void {
    const [, mark, name = ''] = TESTDOX.exec(text) ?? []
    if (NOT_RUN.test(text)) listener.cutShort()
    if (/^(?:Tests: \d+, Assertions: \d|OK \(\d+ tests?, )/.test(text)) close(text)
    else if (/^(?:No tests executed!|Cannot open file "|Test file ".*" not found)/.test(text)) {
      listener.unmatched()
      close('')
    } else if (LIST.test(text)) at = { list: LIST.exec(text)![1] }
    else if (at.list && previous === '' && /^\d+\) /.test(text)) readEntry(text.replace(/^\d+\) /, ''))
    else if (mark && !at.list) readTestdox(mark, name)
    else if (at.failing && (at.list || /^ +[│├]/.test(text))) {
      const said = text.replace(/^ +[│├] ?/, '')
      if (/^(?:\S+\.php:\d+|Stack trace:|--|ERRORS!|FAILURES!)$/.test(said)) at.failing = undefined
      else listener.explain(at.failing, said)
    } else if (/ \d+ \/ \d+ \(100%\)$/.test(text)) progress = 'whole'
    else if (PROGRESS.test(text) && progress === 'none') progress = 'begun'
    else if (previous === '' && /^\S/.test(text)) suite = text
  }

  return {
    line(text) {
      if (BANNER.test(text)) {
        if (isRunning) listener.cutShort()
        listener.recognised()
        isRunning = true
        progress = 'none'
        passes = failures = 0
        wentOn = false
        at = {}
      } else if (isRunning) line(text)
      previous = text
    },
    end() {
      if (isRunning) listener.cutShort()
    },
  }
}

export const phpunit: TestRunner = {
  name: 'PHPUnit',
  sign: BANNER,
  read,
  focus: {
    filter(paths) {
      // All rows of a method run. The names that --testdox prints are no methods.
      const methods = paths.map((path) => /^[^\s:]+::\w+(?=$| ?\[)/.exec(path.join('::'))?.[0])
      if (methods.includes(undefined)) return undefined
      const pattern = `/^(?:${methods.join('|').replaceAll('\\', '\\\\')})\\b/`
      return {
        language: 'php',
        code: `if (preg_match('/^(simple-)?phpunit([-.\\d]*\\.phar)?$/', basename($_SERVER['argv'][0] ?? ''))) {
  array_push($_SERVER['argv'], '--filter', ${singleQuoted(pattern)});
}`,
      }
    },
  },
}
