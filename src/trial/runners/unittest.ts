import { posix } from 'node:path'
import type { LineReader, Listener, NamedTest, TestRunner } from './test-runner.js'

const TITLE = /^([^\s(]+) \(([\p{L}\w.<>]+)\)/u
const RESULT = /(?:^| \.\.\. )(ok|FAIL|ERROR|skipped ['"].*|expected failure|unexpected success)$/
const FAIL_FAST = /--failfast|(?:unittest|\.py)\b[^\n;&|]* -[bcqv]*f[bcqv]*\b/
const NOT_LOADED = /^unittest\.loader\./
const HOOK = /^(?:setUp|tearDown)(?:Class|Module)$/

/** Since Python 3.11 the method is repeated after its class. A subtest counts as the test that holds it. */
function testOf(method: string, owner: string): NamedTest {
  const parts = (owner.endsWith(`.${method}`) ? owner.slice(0, -method.length - 1) : owner).split('.')
  const path = [parts.pop() ?? '', method]
  return { path, file: parts.length === 0 || parts[0] === '__main__' ? undefined : `${parts.join('/')}.py` }
}

interface Run {
  /** With -v, the test whose result is still to come, after its docstring or what it logs. */
  running?: NamedTest
  /** The failure whose traceback is being read. */
  failure?: NamedTest | 'load'
  isInTraceback?: boolean
  hasFailed?: boolean
  showsOrder?: boolean
  wentOn?: boolean
  counts: Record<'ran' | 'dots' | 'passed' | 'headings' | 'unloaded', number>
}

const fresh = (): Run => ({ counts: { ran: -1, dots: 0, passed: 0, headings: 0, unloaded: 0 } })

function read(listener: Listener, command: string): LineReader {
  let run = fresh()
  let previous: string | undefined
  const failed = new Set<string>()

  function progress(text: string): void {
    if (/^[.FEsxu]+$/.test(text)) {
      run.showsOrder = true
      run.counts.dots += text.replace(/[^.]/g, '').length
      run.wentOn ||= /[FE][.sx]/.test(text)
    }
    // Before Python 3.11 a test whose subtest failed does not end its line.
    for (const part of text.split(/(?<= \.\.\. )/)) {
      const [, method, owner] = TITLE.exec(part) ?? []
      if (!method || !owner?.includes('.')) continue
      run.running = HOOK.test(method) || NOT_LOADED.test(owner) ? undefined : testOf(method, owner)
    }
    const result = RESULT.exec(text)?.[1]
    if (!result || !run.running) return
    listener.recognised()
    run.showsOrder = true
    if (/^(?:FAIL|ERROR|unexpected)/.test(result)) {
      run.hasFailed = true
      listener.failed(run.running)
    } else if (text.startsWith('  ')) return
    else {
      run.wentOn ||= run.hasFailed
      if (result === 'ok') run.counts.passed++
      listener[result === 'ok' ? 'passed' : 'skipped'](run.running)
    }
    run.running = undefined
  }

  function heading(title: string): void {
    const [, method, owner] = TITLE.exec(title) ?? []
    run.failure = undefined
    run.isInTraceback = false
    if (!method || !owner) return
    listener.recognised()
    run.counts.headings++
    if (NOT_LOADED.test(owner)) {
      run.failure = 'load'
      run.counts.unloaded++
      listener.cutShort()
    } else if (!HOOK.test(method)) {
      listener.failed((run.failure = testOf(method, owner)))
      if (failed.size < 10_000) failed.add(`${owner} ${method}`)
    } else if (method.startsWith('setUp')) listener.cutShort()
  }

  function traceback(text: string): void {
    if (/^-{70}$/.test(text)) run.isInTraceback = true
    else if (!run.isInTraceback || !run.failure) return
    else if (run.failure === 'load') {
      // A name is mistyped if the loader failed before it got to any code of the project.
      if (/^ {2}File "(?!.*unittest[/\\]loader\.py|<frozen )/.test(text)) run.failure = undefined
      else if (/^(?:AttributeError: .* has no attribute|ModuleNotFoundError:) /.test(text))
        listener.unmatched()
    } else if (/^Std(?:out|err):$/.test(text)) run.failure = undefined
    else if (/^(?!Traceback )\S/.test(text)) listener.explain(run.failure, text)
  }

  function close(text: string): void {
    const count = (word: string): number =>
      Number(new RegExp(`(?:\\(|, )${word}=(\\d+)`).exec(text)?.[1] ?? 0)
    const { ran, dots, passed, headings, unloaded } = run.counts
    const hasFailed = text.startsWith('FAILED')
    if (headings < count('failures') + count('errors') || (hasFailed && FAIL_FAST.test(command)))
      listener.cutShort()
    // Some versions leave skipped tests out of their count.
    const counted = Math.max(
      ran - unloaded - count('skipped') - count('expected failures'),
      dots,
      passed + failed.size,
    )
    const wentOn = run.wentOn || failed.size > 1
    listener.ended({
      ran: counted,
      namesPasses: passed + failed.size >= counted && (passed > 0 || count('skipped') === 0 || counted === 0),
      wentOn: hasFailed && (wentOn || run.showsOrder) ? wentOn : undefined,
    })
    run = fresh()
    failed.clear()
  }

  return {
    line(text) {
      const ran = /^Ran (\d+) tests? in [\d.]+s$/.exec(text)?.[1]
      const title =
        /^={70}$/.test(previous ?? '') && /^(?:FAIL|ERROR|UNEXPECTED SUCCESS): (.+)/.exec(text)?.[1]
      if (ran) run.counts.ran = Number(ran)
      else if (run.counts.ran >= 0) {
        if (/^(?:OK|FAILED|NO TESTS RAN)(?: \(.*\))?$/.test(text)) close(text)
      } else if (title) heading(title)
      else if (/^={70}$/.test(text)) {
        if (run.counts.headings > 0) run.failure = undefined
        else if (previous !== undefined) {
          // What tests log breaks up the marks, but the last of them come just before this rule.
          run.showsOrder ||= /(?:^|[FE])$/.test(previous)
          run.wentOn ||= /^[.sx]+$/.test(previous)
        }
      } else if (run.counts.headings > 0) traceback(text)
      else progress(text)
      previous = text
    },
  }
}

export const unittest: TestRunner = {
  name: 'unittest',
  sign: /^(?:Ran \d+ tests? in [\d.]+s\r?$|(?:FAIL|ERROR): \S+ \(\w+\.|\w+ \(\w+\.[\w.]+\)(?:\n.*)? \.\.\. )/m,
  read,
  focus: {
    filter: (paths, files) => ({
      language: 'python',
      code: `import unittest
unittest.TestLoader.testNamePatterns = ${JSON.stringify(paths.map((path) => `*.${path.join('.')}`))}
def is_wanted(self, name, *more, matches=unittest.TestLoader._match_path, wanted=${JSON.stringify(files.map((file) => posix.basename(file)))}):
    return matches(self, name, *more) and (not wanted or name in wanted)
unittest.TestLoader._match_path = is_wanted`,
    }),
  },
  verbose: {
    language: 'python',
    code: `import unittest
def start_verbosely(self, start=unittest.TextTestResult.startTestRun):
    self.showAll, self.dots = True, False
    start(self)
unittest.TextTestResult.startTestRun = start_verbosely`,
  },
}
