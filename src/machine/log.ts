import { fullVersion, type Runtime, RUNTIMES } from './runtimes.js'

// A log is text from outside, so nothing is taken from it but what these patterns allow.

/** A runtime that a step has set up. */
export interface SetUp {
  version: string
  /** The step's `uses`, and its input that chooses the version. Missing if the log does not show them. */
  uses?: string
  asked?: string
}

/** What a finished job ran on. */
export interface Logged {
  image: { name?: string; version?: string; /** How the tags of its releases begin. */ series?: string }
  /** Commits, by `OWNER/REPO@REF`. */
  actions: Map<string, string>
  runtimes: Map<Runtime, SetUp>
}

const LONGEST_LINE = 500
const MOST_ACTIONS = 100
const ACTION = String.raw`[\w.-]+/[\w./-]+@[\w./+-]+`
const DOWNLOADED = new RegExp(String.raw`^Download action repository '(${ACTION})' \(SHA:([0-9a-f]{40})\)`)
const PACKAGE = new RegExp(`^Download immutable action package '(${ACTION})'`)
const RUNS_ACTION = new RegExp(`^Run (${ACTION})$`)
const IMAGE_GROUP = /^(Runner Image|VM Image|Virtual Environment)$/

/** Is given a job's log line by line. */
export class LogReader {
  readonly logged: Logged = { image: {}, actions: new Map(), runtimes: new Map() }
  private group = ''
  /** Missing until the first step. */
  private step?: Omit<SetUp, 'version'> & { runtime?: Runtime }

  readonly read = (line: string): void => {
    if (line.length > LONGEST_LINE) return
    if (line.startsWith('##[endgroup]')) this.group = ''
    else if (line.startsWith('##[group]')) this.open(line.slice('##[group]'.length))
    else {
      if (!this.step) this.readPreamble(line)
      this.readRuntime(line)
    }
  }

  private open(group: string): void {
    this.group = group
    if (!group.startsWith('Run ')) return
    const uses = RUNS_ACTION.exec(group)?.[1]
    if (uses || !this.step?.runtime?.hasSteps)
      this.step = { uses, runtime: RUNTIMES.find(({ action }) => action.test(uses ?? '')) }
  }

  private readPreamble(line: string): void {
    const { image, actions } = this.logged
    if (IMAGE_GROUP.test(this.group)) {
      image.name ??= /^(?:Image|Environment): ([\w.-]+)$/.exec(line)?.[1]
      image.version ??= /^(?:- )?Version: ([\d.]+)$/.exec(line)?.[1]
      image.series ??= /^Image Release: \S+\/tag\/([\w.-]+)%2F/.exec(line)?.[1]
    }
    const [
      ,
      name = PACKAGE.exec(this.group)?.[1],
      commit = /^Source commit SHA: ([0-9a-f]{40})$/.exec(line)?.[1],
    ] = DOWNLOADED.exec(line) ?? []
    if (name && commit && actions.size < MOST_ACTIONS) actions.set(name, commit)
  }

  private readRuntime(line: string): void {
    const { step } = this
    for (const runtime of step ? [step.runtime ?? []].flat() : RUNTIMES) {
      const input = `  ${runtime.input}: `
      if (step && this.group.startsWith('Run ') && line.startsWith(input))
        step.asked ??= line.slice(input.length)
      const version = runtime.logged.exec(line)?.slice(1).find(Boolean)
      if (version)
        this.logged.runtimes.set(runtime, {
          version: fullVersion(version),
          uses: step?.uses,
          asked: step?.asked,
        })
    }
  }
}
