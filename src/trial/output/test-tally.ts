import {
  type Extent,
  FACTS,
  type FailedTest,
  hashOf,
  shortName,
  type TestId,
} from '../../search/per-test/results.js'
import type { Listener, NamedTest, Summary, TestRunner } from '../runners/test-runner.js'
import { describeFailure } from './signature-reader.js'

// These bound the memory that any amount of output takes. Beyond them, less can be told of a run.
const MOST_FACTS = 400_000
const MOST_FAILURES = 2000
const MOST_TEXT = 4000

// What differs from run to run in the name of one test: addresses, UUIDs, timestamps, temporary folders.
const FLEETING = /0x[\da-f]{6,}|\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b|\b1\d{12}\b|\/tmp\/[^\s/\]'"]+/gi

interface Failure extends TestId {
  text: string
  /** How many summaries came before it was last reported. */
  round: number
}

// A part of a string keeps the whole of it in memory.
const detached = (text: string): string => Buffer.from(text).toString()

/** Gathers what one reader finds. `tidy` takes secrets and the work tree's path out of names, which are stored. */
export class TestTally implements Listener {
  isRecognised = false
  isUnderWay = false
  focusedBy?: string
  readonly facts = new Set<string>()
  private readonly failures = new Map<string, Failure>()
  private readonly summaries: (Summary & { isClean: boolean })[] = []
  /** How many summaries came before a test last passed. */
  private readonly lastPassed = new Map<string, number>()
  private readonly stoppedIn = new Set<string>()
  private named = 0
  private hasOverflowed = false
  private isCutShort = false
  private isUnmatched = false
  private hasFailedInRound = false

  constructor(
    private readonly tidy: (text: string) => string,
    private readonly runner: TestRunner,
    /** The package or task whose output this is. */
    private readonly within?: string,
  ) {}

  get isEmpty(): boolean {
    return !this.isRecognised && this.facts.size + this.failures.size === 0
  }

  recognised(): void {
    this.isRecognised = true
  }

  passed(test: NamedTest): void {
    this.named++
    this.isUnderWay = true
    if (this.facts.size >= MOST_FACTS) return void (this.hasOverflowed = true)
    const { name, file } = this.identify(test)
    this.note(FACTS.passed(name))
    this.note(file === undefined ? FACTS.passedSomewhere(name) : FACTS.passed(name, file))
    if (this.summaries.length > 0 && this.failures.size > 0)
      this.lastPassed.set(FACTS.passed(name, file), this.summaries.length)
  }

  failed(test: NamedTest): void {
    const failure = this.failureOf(test)
    if (failure) failure.round = this.summaries.length
    this.hasFailedInRound = true
  }

  explain(test: NamedTest, line: string): void {
    const failure = this.failureOf(test)
    if (failure && failure.text.length < MOST_TEXT) failure.text += detached(`${line.slice(0, 400)}\n`)
  }

  locate(test: NamedTest, file: string): void {
    const [key, id] = [FACTS.passed(this.identify(test).name), this.identify({ ...test, file })]
    const failure = this.failures.get(key)
    if (!failure) return
    this.failures.delete(key)
    this.failures.set(detached(FACTS.passed(id.name, id.file)), { ...failure, ...structuredClone(id) })
  }

  passedOnRerun(test: NamedTest): void {
    const { name, file } = this.identify(test)
    this.failures.delete(FACTS.passed(name, file))
    this.passed(test)
  }

  skipped(test: NamedTest): void {
    if (this.facts.size < MOST_FACTS) this.note(FACTS.skipped(this.identify(test).name))
  }

  finished(file: string): void {
    if (this.facts.size >= MOST_FACTS) return
    for (const fact of [FACTS.finished, FACTS.exists]) this.note(fact(this.fileOf(file)))
  }

  cutShort(file?: string): void {
    if (file && this.stoppedIn.size < MOST_FAILURES) this.stoppedIn.add(detached(this.fileOf(file)))
    this.isCutShort = true
  }

  unmatched(): void {
    this.isUnmatched = this.isRecognised = true
  }

  ended(summary: Summary): void {
    if (this.summaries.length < MOST_FAILURES)
      this.summaries.push({ ...summary, isClean: !this.hasFailedInRound })
    this.isRecognised = true
    this.isUnderWay = this.hasFailedInRound = false
  }

  /** `exitedZero`: a script such as `pytest || pytest --last-failed` has forgiven what passed the second time. */
  failedTests(exitedZero: boolean): FailedTest[] {
    const last = this.summaries.at(-1)
    const wasRerun = (key: string, { name, round }: Failure): boolean =>
      (this.lastPassed.get(key) ?? this.lastPassed.get(name) ?? 0) > round ||
      (last !== undefined && last.isClean && !last.namesPasses && round < this.summaries.length - 1)
    const all = [...this.failures].flatMap(([key, failure]) =>
      exitedZero && wasRerun(key, failure) ? [] : [failure],
    )
    const parents = new Set(all.flatMap(({ parent, file }) => (parent ? FACTS.passed(parent, file) : [])))
    return all
      .filter(({ name, file }) => !parents.has(FACTS.passed(name, file)))
      .map(({ name, file, parent, text }) => ({
        name,
        file,
        package: this.within,
        parent,
        ...describeFailure(text),
      }))
  }

  /** What each failed test said, by its name. It is output, so it stays out of trials, which are stored. */
  said(): [string, string][] {
    return [...this.failures.values()].map(({ name, text }) => [name, text])
  }

  extent(): Extent {
    const { summaries, isCutShort, isUnderWay } = this
    const isUnfinished = isCutShort || isUnderWay || summaries.length === 0
    const mayHaveStopped = summaries.some(({ wentOn }) => wentOn === false)
    const counted = summaries.reduce((sum, { ran }) => sum + ran, 0)
    const hasUnnamed = summaries.some(({ ran, namesPasses }) => ran > 0 && !namesPasses)
    const unnamedPasses =
      hasUnnamed || this.hasOverflowed || (summaries.length === 0 && this.named === 0) || undefined
    return {
      ran: Math.max(counted, summaries.length > 0 ? 0 : this.named + this.failures.size),
      ends: summaries.length,
      unnamedPasses,
      quiet: unnamedPasses && this.isRecognised && this.runner.verbose ? [this.runner.name] : undefined,
      packages: this.within ? [this.within] : undefined,
      cutShort: isUnfinished ? 'yes' : mayHaveStopped ? 'maybe' : undefined,
      stoppedIn: this.stoppedIn.size > 0 ? [...this.stoppedIn] : undefined,
      wentOn: summaries.some(({ wentOn }) => wentOn) || undefined,
      looseParts: summaries.some(({ hasLooseParts }) => hasLooseParts) || undefined,
      unmatched: this.isUnmatched || undefined,
      focusedBy: this.focusedBy,
      unsure: !this.isRecognised || undefined,
    }
  }

  private failureOf(test: NamedTest): Failure | undefined {
    const id = this.identify(test)
    const key = FACTS.passed(id.name, id.file)
    if (this.failures.has(key)) return this.failures.get(key)
    if (this.failures.size >= MOST_FAILURES) return void this.cutShort()
    const failure = { ...structuredClone(id), text: '', round: this.summaries.length }
    this.failures.set(detached(key), failure)
    return failure
  }

  private identify({ path, file }: NamedTest): TestId {
    const parts = path.map((part) => part.trim()).filter(Boolean)
    const nameOf = (some: string[]): string => shortName(this.tidy(some.join(' › ')).replace(FLEETING, '…'))
    return {
      name: nameOf(parts),
      file: file ? this.fileOf(file) : undefined,
      parent: parts.length > 1 ? nameOf(parts.slice(0, -1)) : undefined,
    }
  }

  private fileOf(file: string): string {
    return this.tidy(file)
      .replaceAll('\\', '/')
      .replace(/^(file:\/\/)?(\.\/)?/, '')
  }

  private note(fact: string): void {
    this.facts.add(hashOf(FACTS.within(this.within, fact)))
  }
}
