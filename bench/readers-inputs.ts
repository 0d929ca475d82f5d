import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { baseEnv, git, temporaryFolder, write } from '../__tests__/support/history.js'
import { CHECKOUT, WORKFLOW, workflowOf } from '../__tests__/support/job.js'
import { sampleText } from '../__tests__/support/samples.js'
import { readLockfile } from '../src/packages/lockfiles.js'
import { followCoverage, followTrace } from '../src/git/clues.js'
import { openRepository } from '../src/git/repository.js'
import { readEvent } from '../src/github/event.js'
import { createRedactor } from '../src/github/redact.js'
import { planOf } from '../src/job/plan.js'
import { stepsOf } from '../src/job/steps.js'
import { factsOfFile } from '../src/job/without-runner.js'
import { parseJournal } from '../src/journal/file.js'
import { readComment } from '../src/options/comment.js'
import { parseOptions } from '../src/options/parse.js'
import { isPatch } from '../src/overlay/patches.js'
import { patchOf, piecesOf } from '../src/overlay/pieces.js'
import { parseBisectLog } from '../src/range/replay.js'
import { outcomeIn } from '../src/search/per-test/outcome.js'
import { readCoverageReport, readV8Coverage } from '../src/trial/coverage.js'
import { watchReports } from '../src/trial/junit/reports.js'
import { messageInLog } from '../src/trial/output/failure-message.js'
import { Masks } from '../src/trial/output/masks.js'
import { OutputReader } from '../src/trial/output/output-reader.js'
import { TestReader } from '../src/trial/output/test-reader.js'
import { NOTHING_HANDED_ON, openHandOn } from '../src/trial/script/hand-on.js'
import { withoutNonText } from '../src/trial/script/script-output.js'
import { LOCKFILES, repeat } from './readers-lockfiles.js'

interface Reader {
  size: number
  unit: string
  /** Makes an input of that size, and gives the work that is timed. The work checks what it has read. */
  prepare: (size: number) => (() => unknown) | Promise<() => unknown>
}

const reader = <Input>(
  size: number,
  unit: string,
  make: (n: number) => Input | Promise<Input>,
  read: (input: Input, n: number) => unknown,
): Reader => ({
  size,
  unit,
  async prepare(n) {
    const input = await make(n)
    return () => read(input, n)
  },
})

const { signal } = new AbortController()
const redact = createRedactor({ API_TOKEN: 'hunter2-hunter2' }, [])
const sha = (index: number) => index.toString(16).padStart(40, 'a')
const fixture = (path: string) => new URL(`../__tests__/fixtures/${path}`, import.meta.url)

function saved(text: string) {
  const file = join(temporaryFolder(), 'input')
  writeFileSync(file, text)
  return file
}

/** Two commits, of which the second changes each of `n` files. */
async function repositoryOf(n: number) {
  const folder = temporaryFolder()
  git(folder, 'init', '--initial-branch=main')
  const commit = (text: string) =>
    'commit refs/heads/main\ncommitter A <a@example.invalid> 1 +0000\ndata 0\n' +
    repeat(n, (index) => `M 644 inline src/shop/f${index}.py\ndata 4\n${text}\n`)
  execFileSync('git', ['fast-import', '--quiet'], {
    cwd: folder,
    env: baseEnv,
    input: commit('old') + commit('new'),
  })
  return openRepository(folder, false, () => Promise.resolve())
}

/** The way of a test's output, from the pipe to the trial. */
function readOutput(bytes: Buffer) {
  const masked = new Masks().stream()
  const tests = new TestReader({ command: '', tidy: redact })
  const output = new OutputReader({}, tests)
  for (let at = 0; at < bytes.length; at += 2 ** 16) {
    const text = withoutNonText(bytes.toString('utf8', at, at + 2 ** 16))
    output.read(text)
    masked.write(text)
  }
  output.finish(false)
  return tests.finish(false)
}

const output = (size: number, unit: string, text: (n: number) => string, encoding?: BufferEncoding) =>
  reader(
    size,
    unit,
    (n) => Buffer.from(`${text(n)}\nTAP version 13\nnot ok 1 - last\n1..1\n`, encoding),
    (bytes) => assert(readOutput(bytes)?.failed.some(({ name }) => name === 'last')),
  )

const junit = (size: number, suites: (n: number) => string) =>
  reader(
    size,
    'tests',
    (n) => `<testsuites>${suites(n)}</testsuites>`,
    async (xml) => {
      const folder = temporaryFolder()
      const watch = await watchReports(['*.xml'], folder, redact)
      writeFileSync(join(folder, 'report.xml'), xml)
      const results = await watch.read()
      assert(results.failed.length > 0)
      for (const test of results.failed) assert(outcomeIn(results, false, test, { ends: 0, goesOn: false }))
    },
  )

const coverage = (size: number, unit: string, text: (n: number) => string) =>
  reader(
    size,
    unit,
    (n) => saved(text(n)),
    (file) => assert(readCoverageReport(file)?.size),
  )

const patch = (size: number, unit: string, text: (n: number) => string) =>
  reader(
    size,
    unit,
    async (n) => [(await repositoryOf(1)).git, text(n)] as const,
    async ([its, text]) => assert(await isPatch(its, text)),
  )

const diff = (name: string, line: string) =>
  `diff --git a/${name} b/${name}\n--- a/${name}\n+++ b/${name}\n@@ -1 +1 @@\n-old\n+${line}\n`
const FAILURE = '<failure message="expected 3">AssertionError: expected 3\n at cart.js:1:2</failure>'

const lockfiles = Object.entries(LOCKFILES).map(([name, [path, text]]) => {
  const [size, unit, each] = name === 'requirements.txt' ? [2000, 'lines', 5] : [1000, 'packages', 1]
  const make = (n: number) => Buffer.from(text(n / each))
  return [
    name,
    reader(size, unit, make, (bytes, n) => assert.equal(readLockfile(path, bytes).length, n / each)),
  ]
})

const USUAL: Record<string, Reader> = {
  Workflow: reader(
    60,
    'steps',
    (n) => {
      const root = temporaryFolder()
      const steps = Array.from({ length: n }, (_, step) => ({
        run: `make part${step}\ncp a \${{ runner.temp }}`,
        env: { A: step },
      }))
      write(root, { [WORKFLOW]: workflowOf([CHECKOUT, ...steps, 'make check']) })
      return `${join(root, WORKFLOW)}:test`
    },
    (target, n) => {
      const facts = factsOfFile(target, [])
      assert.equal(planOf(facts, stepsOf(facts), n + 2).build.length, n)
    },
  ),
  ...Object.fromEntries(lockfiles),
  lcov: coverage(1000, 'files', (n) =>
    repeat(
      n,
      (file) => `SF:src/f${file}.js\n${repeat(100, (line) => `DA:${line},${line % 3}\n`)}end_of_record\n`,
    ),
  ),
  Cobertura: coverage(500, 'files', (n) => {
    const lines = repeat(100, (line) => `<line number="${line}" hits="${line % 3}"/>\n`)
    return `<coverage>${repeat(n, (file) => `<class filename="f${file}.py">${lines}</class>`)}</coverage>`
  }),
  'V8 coverage': reader(
    1000,
    'files',
    (n) => {
      const functions = Array(20).fill({ ranges: [{ startOffset: 0, endOffset: 9, count: 1 }] })
      const result = Array.from({ length: n }, (_, file) => ({ url: `/shop/f${file}.js`, functions }))
      return dirname(saved(JSON.stringify({ result })))
    },
    (folder, n) => assert.equal(readV8Coverage(folder).size, n),
  ),
  'Coverage against commits': reader(2000, 'files', repositoryOf, async (repository, n) => {
    const covered = new Map(Array.from({ length: n }, (_, file) => [`shop/f${file}.py`, []]))
    const [touching] = await followCoverage(repository, ['main', '^main^'], 'main', covered, signal)
    assert.equal(touching.commits.length, 1)
  }),
  JUnit: junit(5000, (n) =>
    repeat(
      n,
      (test) =>
        `<testsuite name="s${test >> 4}"><testcase classname="c" name="t${test}">${test % 20 ? '' : FAILURE}</testcase></testsuite>\n`,
    ),
  ),
  Patch: patch(1000, 'files', (n) => repeat(n, (file) => diff(`f${file}`, 'new'))),
  'A commit as hunks': reader(1000, 'files', repositoryOf, async (repository, n) => {
    const pieces = await piecesOf(repository, 'main')
    assert.equal(patchOf(pieces).split('\n+new\n').length, n + 1)
  }),
  'Bisect log': reader(
    1000,
    'verdicts',
    (n) =>
      `git bisect start\n${repeat(n, (at) => `# skip: [${sha(at)}] Mend it\ngit bisect skip ${sha(at)}\n`)}`,
    (log, n) => assert.equal(parseBisectLog(log).length, n),
  ),
  Journal: reader(
    1000,
    'runs',
    (n) => {
      const [header, run] = readFileSync(fixture('journal-1.jsonl'), 'utf8').split('\n')
      return `${header}\n${repeat(n, (id) => `${run.replace('"id":"', `"id":"${id}`)}\n`)}`
    },
    (text, n) => assert.equal(parseJournal(text).trials.length, n),
  ),
  Event: reader(
    1000,
    'commits',
    (n) =>
      saved(
        JSON.stringify({ issue: { number: 1 }, commits: Array(n).fill({ id: sha(1), message: 'Mend it' }) }),
      ),
    (file) => assert(readEvent({ GITHUB_EVENT_NAME: 'issues', GITHUB_EVENT_PATH: file }).issue),
  ),
  Comment: reader(
    500,
    'lines',
    (n) => `/bisect v1..main\n~~~\n${'npm test\n'.repeat(n)}~~~`,
    (body) => assert(readComment(body, '/bisect').values.test),
  ),
  'Output, plain': output(200_000, 'lines', (n) =>
    repeat(n, (line) => `\x1b[32mCompiling\x1b[0m f${line}.c\n`),
  ),
  'Output, UTF-16': output(
    20_000,
    'lines',
    (n) => repeat(n, (line) => `Compiling f${line}.c\r\n`),
    'utf16le',
  ),
  'Output of one suite': output(
    10_000,
    'tests',
    (n) =>
      `TAP version 13\n${repeat(n, (test) => `${test % 100 ? '' : 'not '}ok ${test + 1} - t${test}\n`)}1..${n}`,
  ),
  'Output of every runner': output(1, 'of each sample', (n) =>
    readdirSync(fixture('runners'), { recursive: true, encoding: 'utf8' })
      .flatMap((name) => (name.endsWith('.txt') ? sampleText(name.slice(0, -4)).repeat(n) : []))
      .join('\n'),
  ),
  Redaction: reader(
    20_000,
    'lines',
    (n) => 'GET https://user:secret@shop.invalid/?key=hunter2-hunter2\n'.repeat(n),
    (text) => assert(!redact(text).includes('hunter2')),
  ),
}

/** Inputs that make a careless reader quadratic. */
const AWKWARD: Record<string, Reader> = {
  'lcov, empty lines': coverage(10_000, 'lines', (n) => `SF:a.js\nDA:1,1\n${'\n'.repeat(n)}end_of_record\n`),
  'JUnit, one name': junit(2000, (n) =>
    repeat(n, (suite) => `<testsuite name="s${suite}"><testcase name="t"><failure/></testcase></testsuite>`),
  ),
  'JUnit, long suite name': junit(
    1000,
    (n) =>
      `<testsuite name="${'suite '.repeat(n)}">${repeat(n, (test) => `<testcase name="t${test}"><error/></testcase>`)}</testsuite>`,
  ),
  'Patch, padded': patch(5000, 'spaces', (n) => diff('f', `${' '.repeat(n)}x`).replaceAll('\n', ' \n')),
  'Bisect log, one line': reader(
    20_000,
    'verdicts',
    (n) => `git bisect skip${' abcd'.repeat(n)}`,
    (log, n) => assert.equal(parseBisectLog(log).length, n),
  ),
  'Bisect log, brackets': reader(
    5000,
    'characters',
    (n) => `/${'('.repeat(n)}`,
    (log) => assert.throws(() => parseBisectLog(log), /line 1/),
  ),
  'Comment, one line': reader(
    6000,
    'characters',
    (n) =>
      `/bisect good=${'1'.repeat(n / 3)} bad=${'@{'.repeat(n / 6)} paths=${'“'.repeat(n / 3)}\n~~~\ntrue\n~~~`,
    (body) => {
      const values: Record<string, string> = readComment(body, '/bisect').values
      assert('options' in parseOptions((name) => values[name]))
    },
  ),
  'GITHUB_ENV, open values': reader(
    2000,
    'lines',
    (n) => {
      const handOn = openHandOn(temporaryFolder())
      writeFileSync(handOn.env.GITHUB_ENV, `${repeat(n, (line) => `A<<END${line}\n`)}B=1\n`)
      return handOn
    },
    (handOn) => assert.deepEqual(handOn.read(NOTHING_HANDED_ON).variables, { B: '1' }),
  ),
  'Output, one line': output(2_000_000, 'characters', (n) => 'error.'.repeat(n / 6)),
  'Output, long place': output(5000, 'characters', (n) => `${'a'.repeat(n)}.go:1:2: undefined`),
  'Output, open escape': output(
    5000,
    'characters',
    (n) => `\x1b[${';'.repeat(n)}\n\x1b]${'a;'.repeat(n / 2)}`,
  ),
  'Output, repeated secret': output(500_000, 'characters', (n) => `::add-mask::aaaa\n${'a'.repeat(n)}`),
  'Output, shared message': output(
    100,
    'tests',
    (n) =>
      ` RUN  v3.0.0\n⎯⎯ Failed Tests ${n} ⎯⎯\n${repeat(n, (test) => ` FAIL  a.test.js > t${test}\n`)}${'- line\n'.repeat(5 * n)}`,
  ),
  'Message, indented': reader(
    5000,
    'spaces',
    (n) => `TypeError: no cart\n${' '.repeat(n)}x`,
    (log) => assert.match(messageInLog(log), /no cart/),
  ),
  'Stack trace, long words': reader(
    5000,
    'characters',
    async (n) => [await repositoryOf(1), `${'a'.repeat(n)} ${'a/'.repeat(n / 2)}src/shop/f0.py:1`] as const,
    async ([repository, text]) =>
      assert.equal((await followTrace(repository, ['main'], 'main', text, signal)).length, 2),
  ),
}

export const READERS = { ...USUAL, ...AWKWARD }
