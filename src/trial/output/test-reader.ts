import { type Extent, FACTS, hashOf, pack, testKey, type TestResults } from '../../search/per-test/results.js'
import { TEST_RUNNERS } from '../runners/index.js'
import type { LineReader, TestRunner } from '../runners/test-runner.js'
import { TestTally } from './test-tally.js'

// What tools that run several tasks put before each line: docker compose, concurrently, pnpm, turbo and nx.
const PREFIX =
  /^(?:[\w.-]{1,80} +\| ?|\[[\w@./:-]{1,80}\] ?|[\w@./-]{1,80} [\w:-]{1,40}: ?|[\w@./#:-]{1,120}:(?: |$))/
// What npm, pnpm and Yarn print before a package's script, and make before a folder's.
const HEADING =
  /^(?:> ((?:@[\w.-]+\/)?[\w.-]+)(?:@\S* \S.*)|make(?:\[\d+\])?: Entering directory [`'](.*)')$/gm
const MOST_PREFIXES = 500
const LONGEST_LINE = 2000
// A runner's sign may come after the lines that name a suite, and in a later batch.
const REMEMBERED_CHARACTERS = 2 ** 15

export interface TestReading {
  /** The test script. */
  command: string
  /** Takes secrets and the work tree's path out of a name. */
  tidy: (text: string) => string
}

/** The lines of one task, read by every runner whose sign has shown in them. */
class Task {
  private readonly readers = new Map<TestRunner, { tally: TestTally; reader: LineReader }>()
  private earlier = ''

  constructor(
    private readonly reading: TestReading,
    readonly name?: string,
  ) {}

  get isUnderWay(): boolean {
    return [...this.readers.values()].some(({ tally }) => tally.isUnderWay)
  }

  read(text: string): void {
    for (const runner of TEST_RUNNERS) {
      if (this.readers.has(runner) || !runner.sign.test(text)) continue
      const tally = new TestTally(this.reading.tidy, runner, this.name)
      const reader = runner.read(tally, this.reading.command)
      this.readers.set(runner, { tally, reader })
      give(this.earlier, [reader])
    }
    for (const [{ name, focus }, { tally }] of this.readers)
      if (focus && (focus.sign?.test(text) ?? true)) tally.focusedBy = name
    const readers = [...this.readers.values()].map(({ reader }) => reader)
    give(text, readers)
    this.earlier = Buffer.from(text.slice(-REMEMBERED_CHARACTERS)).toString()
  }

  finish(): TestTally[] {
    for (const { reader } of this.readers.values()) reader.end?.()
    return [...this.readers.values()].map(({ tally }) => tally).filter(({ isEmpty }) => !isEmpty)
  }
}

function give(text: string, readers: LineReader[]): void {
  if (text === '' || readers.length === 0) return
  for (const line of text.replace(/\n$/, '').split('\n')) {
    const short = line.slice(0, LONGEST_LINE).trimEnd()
    for (const reader of readers) reader.line(short)
  }
}

function together(extents: Extent[]): Extent {
  const any = (flag: keyof Extent): true | undefined => extents.some((extent) => extent[flag]) || undefined
  const all = (field: 'quiet' | 'packages' | 'stoppedIn'): string[] | undefined => {
    const names = [...new Set(extents.flatMap((extent) => extent[field] ?? []))]
    return names.length > 0 ? names : undefined
  }
  const cuts = extents.map(({ cutShort }) => cutShort)
  return {
    ran: extents.reduce((sum, { ran }) => sum + ran, 0),
    ends: extents.reduce((sum, { ends }) => sum + ends, 0),
    unnamedPasses: any('unnamedPasses'),
    quiet: all('quiet'),
    packages: all('packages'),
    cutShort: cuts.includes('yes') ? 'yes' : cuts.find(Boolean),
    stoppedIn: all('stoppedIn'),
    wentOn: any('wentOn'),
    unmatched: any('unmatched'),
    unsure: any('unsure'),
    looseParts: any('looseParts'),
    focusedBy: extents.every(({ focusedBy }) => focusedBy === extents[0]!.focusedBy)
      ? extents[0]!.focusedBy
      : undefined,
  }
}

/** Learns from output of any length, given in whole lines without colours, how its tests did. */
export class TestReader {
  /** After `finish`: what each failed test said, by its name. */
  readonly said = new Map<string, string>()
  private readonly tasks = new Map<string, Task>()
  /** The package whose heading came last. */
  private heading = ''

  constructor(private readonly reading: TestReading) {}

  read(lines: string): void {
    // A line that only seems to have a prefix, such as "Tests: 3 passed", must be read whole too.
    let from = 0
    for (const { 1: name, 2: folder = '', index } of lines.matchAll(HEADING)) {
      this.task(this.heading).read(lines.slice(from, index))
      from = index
      // A test may start a package manager itself.
      if (!this.task(this.heading).isUnderWay) this.heading = name ?? folder.replace(/.*\//, '')
    }
    this.task(this.heading).read(lines.slice(from))
    const prefixed = new Map<string, string[]>()
    for (const [line] of lines.matchAll(new RegExp(`${PREFIX.source}.*`, 'gm'))) {
      const [prefix = ''] = PREFIX.exec(line)!
      const key = prefix.replaceAll(' ', '')
      if (!prefixed.has(key)) prefixed.set(key, [])
      prefixed.get(key)!.push(line.slice(prefix.length))
    }
    for (const [key, its] of prefixed)
      if (this.tasks.has(key) || this.tasks.size < MOST_PREFIXES) this.task(key).read(`${its.join('\n')}\n`)
  }

  /** Nothing if no runner's output was seen. `files` are test files that are known to exist at this commit. */
  finish(exitedZero: boolean, files: string[] = []): TestResults | undefined {
    const all = [...this.tasks.values()].flatMap((task) => task.finish())
    const recognised = all.filter(({ isRecognised }) => isRecognised)
    const tallies = recognised.length > 0 ? recognised : all
    if (tallies.length === 0) return undefined
    const facts = new Set(files.map((file) => hashOf(FACTS.exists(file))))
    for (const tally of tallies) for (const fact of tally.facts) facts.add(fact)
    for (const [name, text] of tallies.flatMap((tally) => tally.said())) if (text) this.said.set(name, text)
    const failed = tallies.flatMap((tally) => tally.failedTests(exitedZero))
    return {
      passed: pack(facts),
      failed: [...new Map(failed.map((test) => [testKey(test), test])).values()],
      extent: together(tallies.map((tally) => tally.extent())),
    }
  }

  private task(name: string): Task {
    const key = this.tasks.has(name) || this.tasks.size < 2 * MOST_PREFIXES ? name : ''
    if (!this.tasks.has(key)) this.tasks.set(key, new Task(this.reading, this.reading.tidy(key) || undefined))
    return this.tasks.get(key)!
  }
}
