import {
  type LineReader,
  type Listener,
  type NamedTest,
  patternOf,
  singleQuoted,
  type TestRunner,
} from './test-runner.js'

const SUMMARY = /^(\d+) tests, \d+ assertions, (\d+) failures, (\d+) errors, (\d+) pendings, (\d+) omissions/
// A test's name and its class's may both hold brackets, but only a class's starts with a capital.
const NAME = String.raw`(.+?)\(([A-Z]\w*(?:::.*?)?)\)`
const FAULT = new RegExp(String.raw`^(Failure|Error|Pending): ${NAME}(?:$|:(?: (.*))?$)`)
const OMISSION = new RegExp(String.raw`^Omission: .*\[(?=test)${NAME}\]$`)
const PASS = new RegExp(String.raw`^Passed test ${NAME}$`)
// Where no test matches, the runner itself prints nothing.
const NO_MATCH = 'test-unit: no test matches.'
const SOURCE = /^(?: {2}(?:=>| {2}) *\d+:|\S+:\d+:in )/

function read(listener: Listener, command: string): LineReader {
  let run: { failed: Set<string>; passes: number; wentOn: boolean } | undefined
  let failing: NamedTest | undefined
  let isInFault = false

  function close([tests = 0, failures = 0, errors = 0, pendings = 0, omissions = 0]: number[]): void {
    const { failed, passes, wentOn } = run!
    const faults = failures + errors
    if (faults > 0 && (failed.size === 0 || command.includes('--stop-on-failure'))) listener.cutShort()
    const ran = tests - pendings - omissions
    listener.ended({
      ran,
      namesPasses: passes >= ran - failed.size,
      wentOn: faults > 0 ? wentOn || failed.size > 1 : undefined,
    })
    run = failing = undefined
  }

  function readFault([, kind, name = '', suite = '', message]: RegExpExecArray, failed: Set<string>): void {
    listener.recognised()
    if (kind === 'Pending') return listener.skipped({ path: [suite, name] })
    listener.failed((failing = { path: [suite, name] }))
    if (failed.size < 5000) failed.add(suite + name)
    if (message) listener.explain(failing, message)
  }

  return {
    line(text) {
      if (text === NO_MATCH) {
        listener.recognised()
        listener.ended({ ran: 0, namesPasses: true })
      }
      if (text.startsWith('Loaded suite ')) {
        if (run) listener.cutShort()
        run = { failed: new Set(), passes: 0, wentOn: false }
        isInFault = false
      }
      if (!run) return
      const [summary, fault, omission, pass] = [SUMMARY, FAULT, OMISSION, PASS].map((form) => form.exec(text))
      if (/^={20,}$/.test(text)) [isInFault, failing] = [!isInFault, undefined]
      else if (summary) close(summary.slice(1).map(Number))
      else if (failing) void (SOURCE.test(text) || listener.explain(failing, text))
      else if (fault && isInFault) readFault(fault, run.failed)
      else if (omission) listener.skipped({ path: [omission[2]!, omission[1]!] })
      else if (pass) {
        run.passes++
        listener.passed({ path: [pass[2]!, pass[1]!] })
      }
      // An error in a class's own start-up is shown under the name of the class.
      else if (isInFault && /^(?:Error|Failure): /.test(text)) listener.cutShort()
      else if (!isInFault && run.failed.size > 0) run.wentOn ||= /^[.FEOPN]*\.[.FEOPN]*$|\t\.: \(/.test(text)
    },
    end() {
      if (run) listener.cutShort()
    },
  }
}

export const testUnit: TestRunner = {
  name: 'test-unit',
  sign: /^(?:Loaded suite \S|test-unit: no test)/m,
  read,
  focus: {
    filter: (paths) => ({
      language: 'ruby',
      code: `Firstbad.when_defined('Test::Unit::AutoRunner') do |runner|
  wanted = Regexp.new(${singleQuoted(paths.map(([suite, name]) => `^${patternOf(`${name}(${suite})`)}$`).join('|'))})
  runner.prepend(Module.new do
    define_method(:run) do
      matched = false
      filters << ->(test) { wanted.match?(test.name).tap { |is_wanted| matched ||= is_wanted } }
      super().tap { STDOUT.puts '${NO_MATCH}' unless matched }
    end
  end)
end`,
    }),
  },
  // Its own verbose report names a test's class apart from the test, and only in part.
  verbose: {
    language: 'ruby',
    code: `Firstbad.when_defined('Test::Unit::TestCase') do |test_case|
  test_case.prepend(Module.new do
    def run(result, *, &block)
      count = -> { result.faults.count { |fault| fault.label != 'Notification' } }
      before = count.call
      super.tap { STDOUT.puts "\\nPassed test #{name}" if count.call == before }
    end
  end)
end`,
  },
}
