import type { EventChange } from '../search/blame/blame.js'
import {
  type Attempt,
  type CiRuns,
  type GreenRun,
  type PastRun,
  type PastRuns,
  RunsUnavailable,
} from '../search/record.js'
import type { Searcher } from '../search/searcher.js'
import { steadied } from '../trial/output/lines.js'

// Each run that is no ancestor may cost a fetch. The green and the red ones are counted apart.
const MOST_RUNS = 20
// Green runs in which the test cannot be seen, as in a workflow that only hunts.
const MOST_WITHOUT_THE_TEST = 3
const MOST_LOGS = 2

export interface RecordSources {
  pastRuns: () => Promise<PastRuns>
  /** What the event brought, if `bad` is its commit. */
  change: () => Promise<EventChange | undefined>
  /** The lines in which `bad` says what fails. Nothing if its output is not at hand. */
  quote: () => string[] | undefined
}

async function hasLines({ readLog, isSameStep }: Attempt, quote: string[]): Promise<boolean | undefined> {
  const missing = new Set(quote.map(steadied))
  if (missing.size === 0) return isSameStep
  let isEmpty = true
  const isRead = await readLog((printed) => {
    const line = steadied(printed)
    isEmpty &&= line === ''
    for (const wanted of missing) if (line.includes(wanted)) missing.delete(wanted)
  })
  return missing.size === 0 || (isRead && !isEmpty ? false : undefined)
}

/** What CI's finished runs say of the history of `bad`. Without them, it says nothing. */
export class CiRecord {
  private green?: Promise<GreenRun | undefined>
  private failure?: Promise<PastRun | undefined>
  private readonly alike = new Map<Attempt, Promise<boolean | undefined>>()
  private isUnavailable = false

  constructor(
    private readonly searcher: Searcher,
    private readonly sources: RecordSources,
  ) {}

  /** The newest run before `bad` in which all jobs passed. Throws if the runs cannot be listed. */
  async lastSuccess(): Promise<PastRun | undefined> {
    const { bad } = this.searcher
    const runs = await (await this.sources.pastRuns()).onBranch()
    const green = runs.filter(({ isGreen, commit }) => isGreen && commit !== bad)
    for await (const run of this.inHistory(green, bad)) return run
    return undefined
  }

  /** The newest run in which the test passed, or else the newest that was green without showing it. */
  lastGreen(): Promise<GreenRun | undefined> {
    return (this.green ??= (async () => {
      const onBranch = await this.greenAmong(await this.list('onBranch'))
      const merged = onBranch?.attempt
        ? undefined
        : await this.greenAmong(await this.list('ofMergedPullRequests'))
      return merged?.attempt ? { ...merged, isOfPullRequest: true } : onBranch
    })())
  }

  /** That run, if the test passed in it, and had not failed like today just before. Then the pass may have been luck. */
  async lastSurePass(): Promise<GreenRun | undefined> {
    const green = await this.lastGreen()
    if (!green?.attempt) return undefined
    const older = (await this.list('onBranch')).filter(({ time }) => time <= green.time)
    for await (const run of this.inHistory(older, green.commit)) {
      const before = (await run.attempts()).find((attempt) => attempt !== green.attempt)
      if (!before) continue
      return before.passed || !before.isSameStep || (await this.isLikeToday(before)) === false
        ? green
        : undefined
    }
    return green
  }

  /** Whether the test has failed since the last green run at a commit that lacks this one. */
  async wasRedWithout(commit: string): Promise<boolean> {
    const red = await this.firstRed()
    return red !== undefined && !(await this.searcher.world.isAncestor(commit, red.commit))
  }

  /** The address of the newest run of the base's branch, if the test passed in it after the base. */
  async fixedIn({ kind, base }: EventChange): Promise<string | undefined> {
    if (kind !== 'pull request') return undefined
    for (const run of (await this.list('onBranch')).slice(0, MOST_WITHOUT_THE_TEST)) {
      const [attempt] = await run.attempts()
      if (!attempt) continue
      const { world } = this.searcher
      const isNewer = run.commit !== base && !(await world.isAncestor(run.commit, base, run.commitSeconds))
      return attempt.passed && isNewer ? run.url : undefined
    }
    return undefined
  }

  /** The runs that count beside ours, the failure of the running job among them. */
  async runs(): Promise<CiRuns> {
    const { bad } = this.searcher
    const runs: CiRuns = { passed: {}, failed: { [bad]: 1 } }
    const green = await this.lastSurePass()
    const streak = green && !green.isOfPullRequest ? await this.greenStreak(green) : 0
    if (green && streak > 0) runs.passed[green.commit] = streak
    if (green?.commit === (await this.sources.change())?.base) return runs

    const [newest, first] = [await this.redAlike(), green && (await this.firstRed())]
    const [attempt] = first && first !== newest ? await first.attempts() : []
    for (const run of [newest, attempt && (await this.isLikeToday(attempt)) ? first : undefined])
      if (run && (await this.hasSameJob(run.commit))) runs.failed[run.commit] = 1
    return { ...runs, turnedRed: first?.commit }
  }

  /** The address of a run since the last green one that failed like today, without the event's change. */
  async failedIn(): Promise<string | undefined> {
    return (await this.redAlike())?.url
  }

  private redAlike(): Promise<PastRun | undefined> {
    return (this.failure ??= (async () => {
      const [change, green] = [await this.sources.change(), await this.lastGreen()]
      if (!change) return undefined
      const red = (await this.list('onBranch')).filter(
        ({ isGreen, time, commit }) =>
          !isGreen && !change.commits.includes(commit) && (!green?.attempt || time > green.time),
      )
      // What has been pushed since has the change too.
      const runs = change.kind === 'pull request' ? red.slice(0, MOST_RUNS) : this.inHistory(red, change.base)
      let logs = 0
      for await (const run of runs) {
        const [attempt] = await run.attempts()
        if (attempt?.passed !== false) continue
        const isAlike = await this.isLikeToday(attempt)
        if (isAlike) return run
        // What an older run failed for may have been fixed since.
        if (isAlike === false || ++logs === MOST_LOGS) break
      }
      return undefined
    })())
  }

  private async firstRed(): Promise<PastRun | undefined> {
    const since = (await this.lastGreen())?.time ?? 0
    const red = (await this.list('onBranch')).filter(({ isGreen, time }) => !isGreen && time > since)
    for await (const run of this.inHistory(red.toReversed(), this.searcher.bad))
      if ((await run.attempts())[0]?.passed === false) return run
    return undefined
  }

  /** How many runs of today's job passed the test at the first try, up to `green`. More than confirm a verdict are not read. */
  private async greenStreak(green: GreenRun): Promise<number> {
    const older = (await this.list('onBranch')).filter(({ time }) => time <= green.time)
    let streak = 0
    for await (const run of this.inHistory(older, green.commit)) {
      const attempts = await run.attempts()
      if (attempts.length === 0) continue
      const isClean = attempts.every(({ passed, isSameStep }) => passed && isSameStep)
      if (!isClean || !(await this.hasSameJob(run.commit))) break
      if (++streak >= this.searcher.rules.confirm) break
    }
    return streak
  }

  private async hasSameJob(commit: string): Promise<boolean> {
    const { world } = this.searcher
    const tip = (await this.sources.change())?.base ?? this.searcher.bad
    return (
      (commit === tip || (await world.isAncestor(commit, tip))) &&
      (await (await world.jobs()).at(commit)) === 'same'
    )
  }

  /** Whether a failed job's log has all the lines of today's failure. Nothing if that cannot be told. */
  private async isLikeToday(attempt: Attempt): Promise<boolean | undefined> {
    const quote = this.sources.quote()
    if (quote && !this.alike.has(attempt)) this.alike.set(attempt, hasLines(attempt, quote))
    return this.alike.get(attempt)
  }

  private async greenAmong(runs: PastRun[]): Promise<GreenRun | undefined> {
    const { bad, rules } = this.searcher
    const tip = runs.length > 0 ? ((await this.sources.change())?.base ?? bad) : bad
    const unseen: PastRun[] = []
    for await (const run of this.inHistory(runs, tip)) {
      const [attempt] = rules.metric ? [] : await run.attempts()
      if (attempt?.passed) return { ...run, attempt }
      if (run.isGreen && run.commit !== bad && unseen.push(run) === MOST_WITHOUT_THE_TEST) break
    }
    return unseen[0]
  }

  /** Those of `runs` that are at `bad`, or in the history of `tip`. */
  private async *inHistory(runs: PastRun[], tip: string): AsyncGenerator<PastRun> {
    const { world, bad } = this.searcher
    const seen = { green: new Map<string, boolean>(), red: new Map<string, boolean>() }
    for (const run of runs) {
      const { commit, commitSeconds, isGreen } = run
      const known = isGreen ? seen.green : seen.red
      if (!known.has(commit) && known.size < MOST_RUNS)
        known.set(commit, [bad, tip].includes(commit) || (await world.isAncestor(commit, tip, commitSeconds)))
      if (known.get(commit)) yield run
    }
  }

  private async list(which: keyof PastRuns): Promise<PastRun[]> {
    try {
      return this.isUnavailable || this.searcher.rules.find === 'fix'
        ? []
        : await (await this.sources.pastRuns())[which]()
    } catch (error) {
      if (!(error instanceof RunsUnavailable)) throw error
      this.isUnavailable = true
      this.searcher.info(`Going on without CI's earlier runs: ${error.message}`)
      return []
    }
  }
}
