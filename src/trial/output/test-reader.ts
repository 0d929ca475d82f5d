import { type Extent, FACTS, hashOf, pack, type TestResults } from '../../search/per-test/results.js'
import { TEST_RUNNERS } from '../runners/index.js'
import type { LineReader, TestRunner } from '../runners/test-runner.js'
import { TestTally } from './test-tally.js'

// What tools that run several tasks put before each line: docker compose, concurrently, pnpm, turbo and nx.
const PREFIX =
  /^(?:[\w.-]{1,80} +\| ?|\[[\w@./:-]{1,80}\] ?|[\w@./-]{1,80} [\w:-]{1,40}: ?|[\w@./#:-]{1,120}:(?: |$))/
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

  constructor(private readonly reading: TestReading) {}

  read(text: string): void {
    for (const runner of TEST_RUNNERS) {
      if (this.readers.has(runner) || !runner.sign.test(text)) continue
      const tally = new TestTally(this.reading.tidy)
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
  const cuts = extents.map(({ cutShort }) => cutShort)
  return {
    ran: extents.reduce((sum, { ran }) => sum + ran, 0),
    ends: extents.reduce((sum, { ends }) => sum + ends, 0),
    unnamedPasses: any('unnamedPasses'),
    cutShort: cuts.includes('yes') ? 'yes' : cuts.find(Boolean),
    wentOn: any('wentOn'),
    unmatched: any('unmatched'),
    unsure: any('unsure'),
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

  constructor(private readonly reading: TestReading) {}

  read(lines: string): void {
    // A line that only seems to have a prefix, such as "Tests: 3 passed", must be read whole too.
    this.task('')?.read(lines)
    const prefixed = new Map<string, string[]>()
    for (const [line] of lines.matchAll(new RegExp(`${PREFIX.source}.*`, 'gm'))) {
      const [prefix = ''] = PREFIX.exec(line)!
      const key = prefix.replaceAll(' ', '')
      if (!prefixed.has(key)) prefixed.set(key, [])
      prefixed.get(key)!.push(line.slice(prefix.length))
    }
    for (const [key, its] of prefixed) this.task(key)?.read(`${its.join('\n')}\n`)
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
      failed: [...new Map(failed.map((test) => [FACTS.passed(test.name, test.file), test])).values()],
      extent: together(tallies.map((tally) => tally.extent())),
    }
  }

  private task(prefix: string): Task | undefined {
    if (!this.tasks.has(prefix) && this.tasks.size < MOST_PREFIXES)
      this.tasks.set(prefix, new Task(this.reading))
    return this.tasks.get(prefix)
  }
}
