import type { Filter, LineReader, Listener, NamedTest, TestRunner } from './test-runner.js'

const BINARY =
  /^ +Running (?:(?:unittests )?(\S+\.rs) |unittests )?[(`]?.*[/\\]([\w-]+)-[\da-f]{16}(?:\.exe)?\b/
const RESULT = /^test (.+?) \.\.\. (ok|FAILED|ignored)(?:$|, | <)/
const QUIET_FAILURE = /^(\S.*) --- (FAILED)$/
const SUMMARY = /^test result: (?:ok|FAILED)\. (\d+) passed; (\d+) failed; (\d+) ignored; (\d+) measured/
const DOC_TEST = /^(\S+) - (.*?) ?\(line \d+\)/

function read(listener: Listener): LineReader {
  let file: string | undefined
  let planned: number | undefined
  let named = 0
  let part: 'results' | 'output' | 'list' = 'results'
  let failing: NamedTest | undefined
  let isMessage = false
  let hasStopped = false
  let isInNextest = false

  function testOf(name: string): NamedTest {
    const [, source, item] = DOC_TEST.exec(name) ?? []
    if (source) return { path: [`${item || 'crate'} (doc)`], file: source }
    // One part, as a function may have the name of a module without being the parent of its tests.
    return { path: [name.replace(/ - should panic$/, '')], file }
  }

  function readResult(text: string): void {
    const [, name = '', status] = RESULT.exec(text) ?? QUIET_FAILURE.exec(text) ?? []
    if (!status) return
    listener.recognised()
    listener[status === 'ok' ? 'passed' : status === 'FAILED' ? 'failed' : 'skipped'](testOf(name))
    if (status === 'ok') named++
  }

  // What a test printed comes first, then its panic or the error that it returned.
  function readOutput(text: string, test: NamedTest): void {
    if (/^(?:stack backtrace:|note: run with )/.test(text)) isMessage = false
    else if (/^thread '.* panicked at /.test(text)) {
      isMessage = true
      listener.explain(test, text.replace(/' \(\d+\) panicked/, "' panicked"))
    } else if (isMessage || /^(?:Error: |error(?:\[E\d+\])?: |note: (?:test|panic) did not )/.test(text))
      listener.explain(test, text)
  }

  function close([passed = 0, failed = 0, ...others]: number[]): void {
    if (others.reduce((sum, count) => sum + count, passed + failed) < planned!) listener.cutShort()
    else if (file) listener.finished(file)
    listener.ended({ ran: passed + failed, namesPasses: named >= passed })
    // Cargo starts no binary after one that failed. Under -q, which names none, only the count of summaries tells.
    hasStopped ||= failed > 0 && file !== undefined
    file = planned = undefined
  }

  return {
    line(text) {
      // Nextest shows this harness's output for the tests that failed, and has a reader of its own.
      if (/^ +(?:Starting \d+ tests? across |Summary \[)/.test(text)) isInNextest = text.includes('Starting')
      if (isInNextest) return
      const [, source, binary] = BINARY.exec(text) ?? []
      const start = /^running (\d+) tests?$/.exec(text)
      const summary = SUMMARY.exec(text)
      const heading = /^---- (.+) stdout ----$/.exec(text)
      if (binary) file = source ? `${binary} (${source})` : binary
      else if (/^ +Doc-tests \S+$/.test(text)) file = text.trim()
      else if (start) {
        // The binary before this one crashed.
        if (planned !== undefined) listener.cutShort()
        if (file) listener.recognised()
        planned = Number(start[1])
        named = 0
        part = 'results'
      } else if (/^error: no test target named /.test(text)) listener.unmatched()
      else if (/^error: \d+ targets? failed:/.test(text)) hasStopped = false
      else if (text.startsWith('error: could not compile ')) listener.cutShort()
      else if (planned === undefined) return
      else if (summary) close(summary.slice(1).map(Number))
      else if (text === 'failures:' || text === 'successes:') {
        part = text === 'failures:' ? 'list' : 'results'
        failing = undefined
      } else if (heading && part !== 'results') {
        part = 'output'
        failing = testOf(heading[1]!)
        isMessage = false
      } else if (part === 'results') readResult(text)
      else if (failing) readOutput(text, failing)
      else if (/^ {4}\S/.test(text)) listener.failed(testOf(text.trim()))
    },
    end() {
      if (hasStopped || planned !== undefined) listener.cutShort()
    },
  }
}

/** The flag that chooses a test binary, and its source. Only where cargo finds both by its own conventions. */
function targetOf(file: string): { flag: string; source: string } | undefined {
  const [, binary, source = '', name] =
    /^(\w+) \((src\/lib\.rs|tests\/([\w-]+)(?:\/main)?\.rs)\)$/.exec(file) ?? []
  if (!binary) return undefined
  if (!name) return { flag: '--lib', source }
  return name.replaceAll('-', '_') === binary ? { flag: `--test ${name}`, source } : undefined
}

/** Every other test binary would be compiled and linked to run nothing. A command that chooses its own is left alone. */
function onlyTargets(files: string[]): Filter[] {
  const targets = files.flatMap((file) => targetOf(file) ?? [])
  if (targets.length === 0 || targets.length < files.length) return []
  const rewrite = `narrow=
[ "$1" = test ] && ${targets.map(({ source }) => `[ -f ${source} ]`).join(' && ')} && narrow=1
for word do
  case $word in
    --) break ;;
    --lib | --bin* | --test* | --example* | --bench* | --doc | --all-targets | -p* | --package* | --exclude* | --manifest-path*) narrow= ;;
  esac
done
[ -n "$narrow" ] && shift && set -- test ${[...new Set(targets.map(({ flag }) => flag))].join(' ')} "$@"`
  return [{ program: 'cargo', rewrite }]
}

export const cargo: TestRunner = {
  name: 'cargo',
  sign: /^(?:running \d+ tests?$|error: no test target named )/m,
  read,
  focus: {
    hasPackages: true,
    filter(paths, files, isByName) {
      const names = paths.map((path) => path.join('::'))
      if (!names.every((name) => /^[\w:]+$/.test(name))) return undefined
      return [
        { program: 'cargo', when: 'test', args: names, place: 'after-dashes' },
        ...(isByName ? [] : onlyTargets(files)),
      ]
    },
  },
  verbose: { program: 'cargo', when: 'test', args: ['--format=pretty'], place: 'after-dashes' },
}
