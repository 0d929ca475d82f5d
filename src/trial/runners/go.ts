import { shellWord } from '../../options/shell-words.js'
import type { Filter, LineReader, Listener, TestRunner } from './test-runner.js'

// A test that prints without a line end leaves its words before the result.
const RESULT = /^(?: *|\S(?:.*\S)?)--- (PASS|FAIL|SKIP): (\S+) \([\d.]+s\)$/
const TURN = /^=== (RUN|CONT|NAME) +(\S+)$/
const PACKAGE = /^(ok {2}|FAIL)\t(\S+)(?:\t[\d.]+s|\t(\(cached\))| \[(?:build|setup) failed\])/
const MOST_TESTS = 100_000
const MOST_TEXT = 2 ** 22

/** What a package has printed. Its name, and whether it was a replay, only show in its last line. */
class Package {
  readonly results = new Map<string, { path: string[]; status: string }>()
  readonly messages = new Map<string, string>()
  characters = 0
  current = ''
  hasFailed = false
  wentOn = false
  isVerbose = false
  isEmpty = false
  isOver = false

  record(status: string, name: string): void {
    // A subtest's own name may hold a slash, so its parent is the longest prefix that has a result.
    let slash = name.lastIndexOf('/')
    while (slash > 0 && !this.results.has(name.slice(0, slash))) slash = name.lastIndexOf('/', slash - 1)
    const path = [
      ...(this.results.get(name.slice(0, slash + 1).slice(0, -1))?.path ?? []),
      name.slice(slash + 1),
    ]
    // With -count, one failure outweighs the passes.
    if (this.results.size < MOST_TESTS && this.results.get(name)?.status !== 'FAIL')
      this.results.set(name, { path, status })
    if (this.hasFailed && status === 'FAIL' && slash < 0) this.wentOn = true
    this.hasFailed ||= status === 'FAIL'
    this.current = name
    this.isOver = false
  }

  say(line: string): void {
    this.characters += line.length
    if (this.characters < MOST_TEXT)
      this.messages.set(this.current, `${this.messages.get(this.current) ?? ''}${line}\n`)
  }

  report(listener: Listener, file?: string): number {
    let ran = 0
    for (const [name, { path, status }] of this.results) {
      const test = { path, file }
      listener[status === 'PASS' ? 'passed' : status === 'FAIL' ? 'failed' : 'skipped'](test)
      if (status !== 'SKIP') ran++
      if (status === 'FAIL')
        for (const line of this.messages.get(name)?.split('\n') ?? []) listener.explain(test, line)
    }
    // Without -v, passes are not even counted.
    return this.isVerbose || this.isEmpty ? ran : Math.max(ran, 1)
  }
}

function read(listener: Listener, command: string): LineReader {
  // -failfast leaves no trace in the output, and a script such as `make test` may hide it.
  const failsFast = /-(?:test\.)?failfast\b(?!=false)/.test(command)
  const showsFlags = /\bgo test\b/.test(command)
  let its = new Package()

  function close(file: string, isOk: boolean): void {
    const ran = its.report(listener, file)
    const isWhole = isOk || (its.hasFailed && its.isOver && !failsFast)
    if (!isWhole || its.results.size >= MOST_TESTS) return listener.cutShort()
    const wentOn = isOk || showsFlags ? undefined : its.wentOn
    if (wentOn !== false) listener.finished(file)
    listener.ended({ ran, namesPasses: its.isVerbose, wentOn })
  }

  return {
    line(text) {
      const [, status, name = ''] = RESULT.exec(text) ?? TURN.exec(text) ?? []
      const [, verdict, file = '', cached] = PACKAGE.exec(text) ?? []
      if (status || verdict) listener.recognised()
      if (verdict) {
        its.isEmpty ||= text.endsWith('[no tests to run]')
        if (cached) listener.cutShort()
        else close(file, verdict !== 'FAIL')
        its = new Package()
      } else if (status && text.startsWith('===')) {
        its.isVerbose = true
        its.current = name
        its.wentOn ||= its.hasFailed && status === 'RUN'
      } else if (status) its.record(status, name)
      else if (text === 'FAIL') its.isOver = true
      else if (text === 'testing: warning: no tests to run') its.isEmpty = true
      else if (/^(?: {4}|panic: (?!test timed out))/.test(text)) its.say(text)
    },
    end() {
      if (its.results.size === 0 && !its.isVerbose) return
      its.report(listener)
      listener.cutShort()
    },
  }
}

// What go calls a list of files, and a folder outside any module.
const NO_IMPORT_PATH = /^(?:command-line-arguments$|_)/
const SWITCHES = 'a|asan|benchmem|cover|failfast|fullpath|json|msan|race|short|trimpath|v|work|x'

/**
 * To compile and link the tests of the other packages takes most of a focused run. The command's packages are replaced only
 * if all of ours are among them, and only where they stand in one row, with no word before them that is not understood.
 */
const onlyPackages = (packages: string[]): Filter => ({
  program: 'go',
  rewrite: `narrow() {
  [ "$1" = test ] || return
  shift
  first=2 count=0 chosen= value=
  for word do
    case $count:$value:$word in
      0::-C | 0::-C=* | 0::-args | 0::--*) return 1 ;;
      0::-*=* | ${SWITCHES.replace(/\w+/g, '0::-$&')} | 0:1:*) value= first=$((first + 1)) ;;
      0::-*) value=1 first=$((first + 1)) ;;
      *::-*) break ;;
      *) count=$((count + 1)) chosen="$chosen $word" ;;
    esac
  done
  [ $count -gt 0 ] || return
  listed=" $(set -f; "$folder/go" list -e -find -f '{{if not .Error}}{{.ImportPath}}{{end}}' $chosen 2>/dev/null | tr '\\n' ' ')"
  for word in ${packages.map(shellWord).join(' ')}; do
    case $listed in *" $word "*) ;; *) return 1 ;; esac
  done
}
if narrow "$@"; then
  at=0
  for word do
    shift
    at=$((at + 1))
    if [ $at = $first ]; then set -- "$@" ${packages.map(shellWord).join(' ')}
    elif [ $at -lt $first ] || [ $at -ge $((first + count)) ]; then set -- "$@" "$word"; fi
  done
fi`,
})

export const go: TestRunner = {
  name: 'go',
  sign: /^(?:=== RUN {3}\S|--- FAIL: \S|ok {2}\t\S|FAIL\t\S)/m,
  read,
  // Without `test.`, go generate and go build would take these flags for their own.
  focus: {
    hasPackages: true,
    filter(paths, packages, isByName) {
      const names = [...new Set(paths.map(([name]) => name!))]
      if (!names.every((name) => /^[\p{L}\p{N}_]+$/u.test(name))) return undefined
      const byName = { variable: 'GOFLAGS', text: `-test.run=^(${names.join('|')})$` }
      // A test that is looked for by name may be in another package here.
      return isByName || packages.length === 0 || packages.some((name) => NO_IMPORT_PATH.test(name))
        ? byName
        : [byName, onlyPackages(packages)]
    },
  },
  verbose: { variable: 'GOFLAGS', text: '-test.v' },
}
