import type { LineReader, Listener, NamedTest, TestRunner } from './test-runner.js'

const LEVEL = /^\[(?:INFO|WARN(?:ING)?|ERROR)\] ?/
const COUNTS =
  /^Tests run: (\d+), Failures: (\d+), Errors: (\d+), Skipped: (\d+)(?:, Flakes: \d+)?(?:$|, Time elapsed: (.*))/
const FAILURE = /^(\S.*?)(?: --| ) Time elapsed: [\d.,]+ s(?:ec)? {1,2}<<< (?:FAILURE|ERROR)!$/
const NOT_RUN =
  /^(?:.*(?:The forked VM terminated|There was (?:a timeout|an error) in the fork)|Crashed tests:|COMPILATION ERROR|Failed to execute goal (?!\S*(?:surefire|failsafe)))/

/** Surefire 3 prints `shop.CartTest.tax`. Surefire 2 prints `tax(shop.CartTest)`, or only `tax` for JUnit 5. */
function testOf(text: string, suite: string): NamedTest | undefined {
  const qualified = /^((?:[a-z_]\w*\.)*[A-Z][\w$]*)(?:\.(.*)|$)/.exec(text)
  const [, before, inBrackets] = /^(.+)\(([\w.$]+)\)$/.exec(text) ?? []
  const isQualified = qualified && (text.includes('.') || text === suite)
  const file = isQualified ? qualified[1]! : (inBrackets ?? suite)
  const method = isQualified ? (qualified[2] ?? '').replace(`(${file})`, '') : (before ?? text)
  // A class's own failure is that of its set-up or its loading.
  if (['', 'null', 'initializationError', file].includes(method)) return undefined
  return { path: [file.slice(file.lastIndexOf('.') + 1), method], file }
}

function read(listener: Listener, command: string): LineReader {
  let suite = { name: '', isWhole: false, unnamed: 0 }
  let failing: { test: NamedTest; lines: string[]; isInStack?: true } | undefined
  let flake: NamedTest | undefined
  let [isMaven, isInFlakes, hasFailed, hasListedModules, isRunning] = [false, false, false, false, false]

  // A class's failures follow its counts, so it is finished only when something else begins.
  function leaveSuite(): void {
    if (suite.unnamed > 0) listener.cutShort()
    else if (suite.isWhole) listener.finished(suite.name)
    suite = { name: suite.name, isWhole: false, unnamed: 0 }
  }

  function leaveFailure(): void {
    if (failing) listener.failed(failing.test)
    for (const line of failing?.lines ?? []) listener.explain(failing!.test, line)
    failing = undefined
  }

  // Surefire 3.5.6 names a test of a nested class by the outer one. Its stack has the class that other versions name.
  function readFrame(text: string, its: NonNullable<typeof failing>): void {
    const { file, path } = its.test
    const [, owner = '', method] = /^\tat ([\w.$]+)\.(\w+)\(/.exec(text) ?? []
    its.isInStack = true
    if (owner.startsWith(`${file}$`) && method === /^\w+/.exec(path[1]!)?.[0])
      its.test = testOf(`${owner}.${path[1]}`, '')!
  }

  function readCounts(counts: RegExpExecArray): void {
    const [all = 0, failures = 0, errors = 0, skipped = 0] = counts.slice(1, 5).map(Number)
    leaveSuite()
    listener.recognised()
    isInFlakes = false
    isRunning = counts[5] !== undefined
    if (!isRunning) return listener.ended({ ran: all - skipped, namesPasses: false })
    const name = / -{1,2} in (.+)/.exec(counts[5]!)?.[1] ?? suite.name
    hasFailed ||= failures + errors > 0
    // TestNG, after a failed set-up, and skipAfterFailureCount call the tests that they leave out skipped.
    const hasStopped =
      hasFailed && skipped > 0 && (name === 'TestSuite' || command.includes('skipAfterFailureCount'))
    if (hasStopped) listener.cutShort()
    suite = { name, isWhole: all > skipped && !hasStopped, unnamed: failures + errors }
  }

  function readOwn(text: string): void {
    const counts = COUNTS.exec(text)
    const failure = FAILURE.exec(text)
    if (counts) readCounts(counts)
    else if (failure) {
      const test = testOf(failure[1]!, suite.name)
      if (!test) return void (suite.unnamed = Infinity)
      failing = { test, lines: [] }
      suite.unnamed--
    } else if (/^Running [\w.$]+$/.test(text)) {
      leaveSuite()
      suite.name = text.slice('Running '.length)
    } else if (/^(?:Flakes|Flaked tests):$/.test(text)) isInFlakes = true
    else if (isInFlakes && /^ +Run (?!1:)\d+: PASS$/.test(text) && flake) listener.passedOnRerun(flake)
    else if (isInFlakes && /^\S/.test(text)) flake = testOf(text, '') ?? flake
    else if (/^Failed to execute goal .*: No tests (?:were executed!|matching pattern )/.test(text))
      listener.unmatched()
    else if (text === ' T E S T S') isRunning = true
    else if (text.startsWith('Reactor Summary')) hasListedModules = true
    else if (hasListedModules && text.endsWith(' SKIPPED')) listener.cutShort()
    // Under -q, the advice on how to resume is the only sign of further modules.
    else if (NOT_RUN.test(text) || (!hasListedModules && text.startsWith('After correcting the problems')))
      listener.cutShort()
  }

  return {
    line(text) {
      // The level looks like a task's prefix, so the same lines come again without it, and must not count twice.
      const hasLevel = LEVEL.test(text)
      isMaven ||= hasLevel
      const isFrame = text.startsWith('\tat ')
      if (
        hasLevel ||
        /^(?:Running |Tests run: )/.test(text) ||
        text.includes(' Time elapsed: ') ||
        (failing?.isInStack && !isFrame)
      )
        leaveFailure()
      if (failing && isFrame) readFrame(text, failing)
      else if (failing) void (failing.lines.length < 40 && failing.lines.push(text))
      // Before 2.20, Surefire printed no level.
      else if (hasLevel || (isMaven && /^(?:Tests run: |Running |Flaked )|!$/.test(text)))
        readOwn(text.replace(LEVEL, ''))
      else if (isMaven && isInFlakes && /^\S+\(\S+\)$|^ +Run \d/.test(text)) readOwn(text)
    },
    end() {
      leaveFailure()
      leaveSuite()
      if (isRunning) listener.cutShort()
    },
  }
}

export const maven: TestRunner = {
  name: 'Maven Surefire',
  sign: /^\[(?:INFO|WARN(?:ING)?|ERROR)\] (?:Tests run: \d|Failed to execute goal |--- (?:maven-)?(?:surefire|failsafe))/m,
  read,
  focus: {
    filter(paths) {
      // Any part of a name may be for display, and then the whole class runs.
      const tests = paths.map(([suite = '', name = '']) => {
        const method = /^\w+(?=$|[[({])/.exec(name)?.[0]
        return `${suite.replace(/\$.*/, '')}*` + (method ? `#${method}*` : '')
      })
      if (tests.some((test) => /[^\w#*]/.test(test))) return undefined
      const lenient = '-DfailIfNoTests=false -Dsurefire.failIfNoSpecifiedTests=false'
      return { variable: 'MAVEN_OPTS', text: `-Dtest=${tests.join()} ${lenient}` }
    },
  },
}
