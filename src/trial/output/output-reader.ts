import { stripVTControlCharacters } from 'node:util'
import { bounded } from '../../options/bounded.js'
import type { Reading } from '../../search/trial.js'
import { showsReplay } from '../script/task-caches.js'
import type { LinesReader } from './lines.js'
import { lastValue } from './metric.js'
import { SignatureReader } from './signature-reader.js'
import type { TestReader } from './test-reader.js'

export interface Patterns {
  fail?: RegExp
  pass?: RegExp
  metric?: RegExp | 'duration'
}

// Output is read in batches that overlap, so a match may span lines but not more than the overlap.
const BATCH = 2 ** 19
const OVERLAP = 2 ** 15

/** Reads what a test prints, however much that is, without its colours. */
export class OutputReader {
  private readonly signature = new SignatureReader()
  private readonly reading: Reading = {}
  private pending = ''
  private overlap = ''

  constructor(
    private readonly patterns: Patterns,
    private readonly tests?: TestReader,
    private readonly lines?: LinesReader,
  ) {}

  read(text: string): void {
    this.pending += text
    if (this.pending.length >= BATCH) this.consume(this.pending.lastIndexOf('\n') + 1 || this.pending.length)
  }

  finish(passed: boolean): Reading {
    this.consume(this.pending.length)
    if (typeof this.patterns.metric === 'object' && this.reading.metric === undefined)
      this.reading.metricMissing = true
    return passed ? this.reading : { ...this.reading, signature: this.signature.finish() }
  }

  private consume(length: number): void {
    const batch = this.pending.slice(0, length)
    this.pending = this.pending.slice(length)
    const plain = batch.includes('\x1b') ? stripVTControlCharacters(batch) : batch
    const lines = plain.includes('\r') ? plain.replace(/\r+\n?/g, '\n') : plain
    this.signature.read(lines)
    this.tests?.read(lines)
    this.lines?.read(lines)
    if (showsReplay(lines)) this.reading.replayed = true

    const { fail, pass, metric } = this.patterns
    const window = this.overlap + lines
    if (fail) this.reading.failMatched ||= bounded('fail-pattern', fail, () => fail.test(window))
    if (pass) this.reading.passMatched ||= bounded('pass-pattern', pass, () => pass.test(window))
    if (typeof metric === 'object')
      this.reading.metric = bounded('metric', metric, () => lastValue(metric, window)) ?? this.reading.metric
    this.overlap = lines.slice(lines.indexOf('\n', lines.length - OVERLAP) + 1).slice(-OVERLAP)
  }
}
