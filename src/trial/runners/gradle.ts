import {
  type Filter,
  type LineReader,
  type Listener,
  type NamedTest,
  singleQuoted,
  type TestRunner,
} from './test-runner.js'

const TASK = /^(?:> Task )?(:[\w:.-]+)(?: (FAILED|UP-TO-DATE|FROM-CACHE|NO-SOURCE|SKIPPED))?$/
// A test task that passes prints nothing but its name. Other tasks are named after the source set "test" too.
const TEST_TASK =
  /:(?:test|test\w+UnitTest|(?:unit|integ|integration|functional|acceptance|e2e|jvm|js|jsNode|jsBrowser|native)Test)$/
const RESULT = /^(\S.* > .+) (PASSED|FAILED|SKIPPED)(?: \([\d.]+ ?m?s\))?$/
const COUNTS = /^(\d+) tests? completed, (\d+) failed(?:, (\d+) skipped)?$/
const HOOK = /^(?:classMethod|initializationError|executionError)$/
const MOST = 2000
// A task in which no test matches prints the same as one that names no passes.
const IS_VERBOSE = 'firstbad: every test is named.'

/** One test task, which stands for the file of its tests. */
class Task {
  passes = 0
  failures = 0
  counts?: { ran: number; failed: number }
  hasFailed = false
  isBroken = false
}

function read(listener: Listener, command: string): LineReader {
  const tasks = new Map<string, Task>()
  const failed = new Set<string>()
  let retried: NamedTest[] = []
  let file: string | undefined
  let failing: NamedTest | undefined
  let isVerbose = false

  function task(name = file ?? ''): Task {
    const found = tasks.get(name) ?? new Task()
    if (tasks.size < MOST) tasks.set(name, found)
    return found
  }

  function readTask(name: string, status?: string): void {
    file = name
    if (!TEST_TASK.test(name) && !tasks.has(name)) return
    if (status === 'NO-SOURCE' || status === 'SKIPPED') return
    listener.recognised()
    task().hasFailed ||= status === 'FAILED'
    // A replay is no run.
    task().isBroken ||= status === 'UP-TO-DATE' || status === 'FROM-CACHE'
  }

  function readResult(name: string, status?: string): void {
    const test = {
      path: name.replace(/^Gradle Test Run \S+ > Gradle Test Executor \d+ > /, '').split(' > '),
      file,
    }
    listener.recognised()
    if (status === 'SKIPPED') return listener.skipped(test)
    if (status === 'PASSED') {
      task().passes++
      if (failed.delete(`${file} ${name}`)) retried.push(test)
      return listener.passed(test)
    }
    if (HOOK.test(test.path.at(-1)!)) return void (task().isBroken = true)
    if (failed.size + retried.length < MOST) failed.add(`${file} ${name}`)
    task().failures++
    listener.failed((failing = test))
  }

  function close(isSuccess: boolean): void {
    // Only in a build that succeeds is a later pass surely a retry, and not a test of the same name.
    if (isSuccess) for (const test of retried) listener.passedOnRerun(test)
    let ran = 0
    for (const [name, { passes, failures, counts, hasFailed, isBroken }] of tasks) {
      const isWhole = hasFailed
        ? counts && failures >= counts.failed && !command.includes('--fail-fast')
        : true
      if (isWhole && !isBroken && name) listener.finished(name)
      else listener.cutShort()
      ran += counts?.ran ?? (isBroken || hasFailed || isVerbose ? passes : Math.max(passes, 1))
    }
    // The tasks that a failure kept from starting are not listed.
    if (!isSuccess) listener.cutShort()
    if (tasks.size > 0)
      listener.ended({ ran, namesPasses: isVerbose || [...tasks.values()].every(({ passes }) => passes > 0) })
    for (const each of [tasks, failed]) each.clear()
    retried = []
    file = undefined
    isVerbose = false
  }

  return {
    line(text) {
      if (failing && text.startsWith('    ')) {
        // By default, all that is said is the error's class and its place.
        if (!/^\s+at /.test(text)) listener.explain(failing, text.replace(/ at \S+:\d+$/, ''))
        return
      }
      failing = undefined
      // Before 4.7 a task's name had no line end, so the JVM's notices follow it at once.
      const header = TASK.exec(
        text.startsWith(':') ? text.replace(/(?:WARNING|SLF4J|OpenJDK|Picked up).*/, '') : text,
      )
      const result = file && /D(?: \([\d.]+ ?m?s\))?$/.test(text) && RESULT.exec(text)
      const [, all, failures, skipped = 0] = COUNTS.exec(text) ?? []
      const [, blamed] = /^Execution failed for task '(:[\w:.-]+)'/.exec(text) ?? []
      if (text === IS_VERBOSE) isVerbose = true
      else if (header) readTask(header[1]!, header[2])
      else if (result) readResult(result[1]!, result[2])
      else if (all) task().counts = { ran: Number(all) - Number(skipped), failed: Number(failures) }
      else if (blamed) readTask(blamed, 'FAILED')
      else if (text.startsWith('> No tests found for given includes')) listener.unmatched()
      else if (
        /^(?:> )?(?:Process 'Gradle Test Executor \d+' finished with non-zero|Timeout has been exceeded)/.test(
          text,
        )
      )
        task().isBroken = true
      else if (/^BUILD (?:SUCCESSFUL|FAILED)(?: in \d|$)/.test(text))
        close(text.startsWith('BUILD SUCCESSFUL'))
    },
    end() {
      if (tasks.size > 0) listener.cutShort()
    },
  }
}

const forTestTasks = (settings: string): Filter => ({
  program: 'gradle',
  script: './gradlew',
  args: ['--init-script', ''],
  module: {
    extension: 'gradle',
    text: `allprojects { afterEvaluate { tasks.withType(Test) { ${settings} } } }`,
  },
  place: 'first',
})

export const gradle: TestRunner = {
  name: 'Gradle',
  sign: /^(?:> Task :|:[\w:.-]{0,200}[tT]est|\d+ tests? completed, )/m,
  read,
  focus: {
    filter(paths) {
      // A test with a name for display is run with its whole class.
      const patterns = paths.map((path) => {
        const method = /^(\w+)(?:\(.*\))?$/.exec(path.at(-1)!)?.[1]
        return `*${path[0]}*${method ?? ''}`
      })
      const included = patterns.map((pattern) => `includeTestsMatching ${singleQuoted(pattern)}`)
      return forTestTasks(`filter { failOnNoMatchingTests = false; ${included.join('; ')} }`)
    },
  },
  verbose: forTestTasks(`testLogging.events 'passed', 'skipped', 'failed'; logger.lifecycle '${IS_VERBOSE}'`),
}
