import { join } from 'node:path'
import { locateFile } from '../options/files.js'
import { PastLimit } from '../options/limits.js'
import { ownChange } from '../search/setup.js'
import type { Request, Trial } from '../search/trial.js'
import { type Coverage, readCoverageReport, readV8Coverage } from '../trial/coverage.js'

const SLOW_MS = 5000
// To write coverage takes a quarter of a run's time, and a shorter range has few runs to save.
const LEAST_COMMITS = 32

/** Keeps what the last run at `bad` covered. */
export class CoverageWatch {
  /** By the clue that names the report. */
  readonly reports = new Map<string, Coverage>()
  private v8?: { folder: string; tookMs: number }
  private count = 0
  /** The size of the range, once that is known. */
  commits = Infinity

  constructor(
    private readonly bad: string,
    private readonly clues: string[],
    private readonly note: (message: string) => void,
    /** Where Node may write coverage of its own. Missing where that would disturb the test. */
    private readonly v8Folder?: string,
  ) {}

  /** Coverage that nobody asked for is used only where a run is slow: a false clue costs up to three of them. */
  get unasked(): Coverage | undefined {
    const { v8 } = this
    return v8 && v8.tookMs >= SLOW_MS ? this.unlessRefused(() => readV8Coverage(v8.folder)) : undefined
  }

  /** Nothing, unless the request is for a first look at `bad`. Else what the test needs, and what to call after it. */
  watch(
    request: Request,
  ): { env: NodeJS.ProcessEnv; read: (workingDirectory: string, trial: Trial) => void } | undefined {
    if (request.commit !== this.bad || request.purpose !== 'end' || ownChange(request.change))
      return undefined
    const mayPay = this.commits >= LEAST_COMMITS && (this.v8?.tookMs ?? Infinity) >= SLOW_MS
    const folder = mayPay && this.v8Folder && join(this.v8Folder, String(this.count++))
    return {
      env: folder ? { NODE_V8_COVERAGE: folder } : {},
      read: (workingDirectory, { buildMs, testMs }) => {
        if (folder) this.v8 = { folder, tookMs: buildMs + testMs }
        for (const clue of this.clues) {
          const file = locateFile(clue, workingDirectory)
          const coverage = file && this.unlessRefused(() => readCoverageReport(file, clue))
          if (coverage) this.reports.set(clue, coverage)
        }
      },
    }
  }

  /** Coverage only orders the commits, so the search goes on without it. */
  private unlessRefused(read: () => Coverage | undefined): Coverage | undefined {
    try {
      return read()
    } catch (error) {
      if (!(error instanceof PastLimit)) throw error
      this.note(`Coverage was not used as a clue, because ${error.message}.`)
      return undefined
    }
  }
}
