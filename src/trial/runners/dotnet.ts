import type { LineReader, Listener, NamedTest, TestRunner } from './test-runner.js'

const START = /^(?:Test run for|Running tests from) \S.*\.(?:dll|exe) ?\(/
// VSTest since SDK 5, VSTest of SDK 3, and Microsoft.Testing.Platform.
const RESULTS = [
  /^ {2}(Passed|Failed|Skipped|[√X!]) (.+) \[(?:< )?\d[\d hms]*\]$/,
  /^ {2}(Skipped|!) (.+)/,
  /^(passed|failed|skipped) (.+) \(\d[\d hms]*\)$/,
]
const SUMMARY = /^(?:Passed|Failed|Skipped)! +- Failed: +(\d+), Passed: +(\d+), /
const NOT_RUN =
  /^(?:The active test run was aborted|Test Run (?:Aborted|Canceled)|Testhost process .*exited with error|Test run summary: Aborted| {2}error: [1-9]\d*$|\[xUnit\.net [\d:.]+\] .*Catastrophic)|: error (?:CS|FS|BC|MSB|NU|NETSDK)\d+: /

function read(listener: Listener): LineReader {
  // Assemblies run side by side and their lines mix, so all is counted over the whole output, and no file is given.
  const named = { passed: 0, failed: 0 }
  const counted = { passed: 0, failed: 0 }
  let [unended, isDotnet, hasNoMatch, isMessage] = [0, false, false, false]
  let block: typeof counted | undefined
  let failing: NamedTest | undefined

  function readResult(status: string, name: string): void {
    // One part, as parameters may hold dots.
    const test = { path: [name] }
    const event = /^[Pp√]/.test(status) ? 'passed' : /^[FfX]/.test(status) ? 'failed' : 'skipped'
    listener[event](test)
    if (event !== 'skipped') named[event]++
    failing = event === 'failed' ? test : undefined
    isMessage = status === 'failed'
  }

  function close(passed: number, failed: number): void {
    counted.passed += passed
    counted.failed += failed
    listener.ended({ ran: passed + failed, namesPasses: named.passed >= counted.passed })
    block = failing = undefined
    unended--
  }

  function readBlock(text: string, counts: typeof counted): void {
    const [, label, count] = /^ +(Passed|succeeded|Failed|failed): (\d+)$/.exec(text) ?? []
    if (label) counts[/^f/i.test(label) ? 'failed' : 'passed'] = Number(count)
    else if (/^ +(?:Total time|duration): /.test(text)) close(counts.passed, counts.failed)
  }

  return {
    line(text) {
      if (NOT_RUN.test(text)) listener.cutShort()
      if (START.test(text)) {
        listener.recognised()
        isDotnet = true
        // Microsoft.Testing.Platform sums up all assemblies at once.
        unended = text.startsWith('Running') ? 1 : unended + 1
      }
      if (!isDotnet) return
      const result = RESULTS.map((form) => form.exec(text)).find(Boolean)
      const summary = SUMMARY.exec(text)
      if (result) readResult(result[1]!, result[2]!)
      else if (summary) close(Number(summary[2]), Number(summary[1]))
      else if (/^No test (?:matches the given testcase filter|is available in) /.test(text)) {
        hasNoMatch ||= text.startsWith('No test matches')
        close(0, 0)
      } else if (/^(?:Total tests: \d+$|Test run summary: )/.test(text)) block = { passed: 0, failed: 0 }
      else if (block) readBlock(text, block)
      else if (text === '  Error Message:') isMessage = true
      else if (/^(?: {2}(?:Stack Trace:|Standard (?:Output|Error|output))| +at \S|$)/.test(text))
        isMessage = false
      else if (failing && isMessage && !/^ {2}from \S+\.(?:dll|exe) /.test(text))
        listener.explain(failing, text.replace(/^( *[\w.]+Exception) :/, '$1:'))
    },
    end() {
      // At quiet verbosity, failures are counted but not named.
      if (unended > 0 || named.failed < counted.failed) listener.cutShort()
      else if (hasNoMatch && counted.passed + counted.failed === 0) listener.unmatched()
    },
  }
}

export const dotnet: TestRunner = {
  name: 'dotnet test',
  sign: /^(?:Test run for|Running tests from) \S|: error (?:CS|FS|BC|MSB|NU|NETSDK)\d/m,
  read,
  focus: {
    filter(paths) {
      const names = paths.map(([name]) => name!.replace(/ ?\(.*/, ''))
      const text = names.map((name) => `FullyQualifiedName~${name}`).join('|')
      // MSBuild reads variables as properties, and --filter only sets this one.
      return names.every((name) => /^[\w.+]+$/.test(name))
        ? { variable: 'VSTestTestCaseFilter', text, replaces: true }
        : undefined
    },
  },
  verbose: { variable: 'VSTestVerbosity', text: 'normal', replaces: true },
}
