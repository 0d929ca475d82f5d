import { existsSync } from 'node:fs'
import { join, relative } from 'node:path'
import { INSTALL_COMMANDS, usualCommands } from '../packages/install-commands.js'
import { testsOnlyAffected } from '../search/affected.js'
import { actionOf, checkoutAmong, pathsOf, rootOf, standInFor } from './actions.js'
import { choose } from './choice.js'
import type { ClassifiedPart } from './classify.js'
import { without } from './commands.js'
import { CACHE_OUTPUT } from './contexts.js'
import { isDatabaseElsewhere } from './databases.js'
import { Unknown } from './expressions.js'
import type { JobFacts } from './facts.js'
import { doneIn, readTest, refuseMigration } from './failed-test.js'
import type { Kind } from './kinds.js'
import { type Maker, Makers } from './makers.js'
import { inPhases, type Phases, type Repeat } from './phases.js'
import { filledIn, Rehearsal, shown, type Template, written } from './preview.js'
import { ofKind, reachesOutside, type Reading, readStep, wholeTextOf } from './reading.js'
import { named, quoteOf, refusal, unknownValue } from './refusals.js'
import { chainOf, leavesOf, type Step } from './steps.js'

export interface LeftOut {
  step: Step
  why: string
  /** What it made of `bad` stays, and may be what the test runs. A step that is repeated in part can be listed for this. */
  isDoubt?: boolean
}

/** What is run at each commit, and what is not. */
export interface Plan extends Phases {
  test: Repeat[]
  leftOut: LeftOut[]
  /** The steps that did not run in the job, and so have no outputs. */
  skipped: Step[]
  /** The earlier steps that have scripts, repeated or not. */
  scripts: Reading[]
  /** Where the job has checked out the repository. */
  root: string
  /** The earlier steps that may have run. */
  earlier: Step[]
  testsOnlyAffected: boolean
}

const READS_RESULTS = /cover|report|junit|result/i
const READS_THE_TREE = /\bgit (diff|status|ls-files|diff-(index|files))\b/
const TEST_RESULTS = [
  'coverage',
  '.coverage*',
  'coverage.*',
  '.nyc_output',
  'htmlcov',
  'junit*.xml',
  'test-results',
]
const INSTALLED = ['node_modules', '.venv', 'vendor']

export const makerOf = ({ step, parts }: Reading, alsoMakes: string[] = []): Maker => ({
  step,
  makes: [...parts.flatMap(({ makes = [] }) => makes), ...alsoMakes],
  edits: parts.flatMap(({ edits = [] }) => edits),
})

/** Decides what to repeat of one job. */
class Planner {
  private readonly leftOut: LeftOut[] = []
  private readonly skipped: Step[] = []
  /** The earlier steps that may be run again for their outputs. */
  private readonly readings = new Map<Step, Reading>()
  /** All the earlier steps that may have run, and what the scripts among them do. */
  private earlier: Step[] = []
  private readonly scripts: Reading[] = []
  private readonly needed = new Set<Step>()
  /** The failed step's script, to suggest as `test`. */
  private suggestion?: string

  constructor(
    private readonly facts: JobFacts,
    private readonly steps: Step[],
    private readonly failed: Step,
  ) {}

  plan(): Plan {
    const { facts, steps, failed } = this
    const tests = readTest(
      facts,
      failed,
      leavesOf(failed).filter((step) => step === failed || this.mayHaveRun(step, true)),
    )
    if (tests.length === 1) this.suggestion = shown(facts, tests[0]!.step.definition.run!, tests[0]!.step)
    if (facts.job.environment !== undefined)
      throw refusal(
        `Step ${named(facts, failed)}, is in a job with an environment, which may deploy, so nothing of it is run again.`,
        this.suggestion,
      )
    const before = steps.slice(0, failed.position - 1)
    const parallel = before.find(({ definition }) => definition.parallel !== undefined)
    if (parallel)
      throw refusal(
        `Step ${parallel.position} runs steps in parallel, which firstbad cannot repeat.`,
        this.suggestion,
      )

    const earlier = (this.earlier = before.flatMap(leavesOf).filter((step) => this.mayHaveRun(step)))
    const checkout = this.checkoutAmong([...earlier, ...leavesOf(failed)])
    const root = rootOf(facts, checkout)
    const parts = tests.flatMap((reading) => reading.parts)
    const programs = parts.filter(({ effect }) => effect === 'suite').map(({ by }) => by)
    for (const [index, step] of earlier.entries())
      this.read(step, index < earlier.indexOf(checkout), (program) =>
        programs.some((by) => by.startsWith(`${program} `)),
      )

    const makers =
      facts.leftovers &&
      new Makers(facts, facts.leftovers, [
        ...this.scripts.map((reading) => makerOf(reading)),
        ...earlier.filter((step) => step !== checkout).map((step) => ({ step, makes: pathsOf(facts, step) })),
        ...tests.map((reading) => makerOf(reading, TEST_RESULTS)),
      ])
    if (makers && [...this.scripts, ...tests].every((each) => ofKind(each.parts, 'install').length === 0))
      this.readHiddenInstall(earlier.slice(earlier.indexOf(checkout) + 1), makers, root)

    const test = tests.map((reading) => this.testOf(reading))
    const text = tests.map(wholeTextOf).join('\n')
    const isOnlyAffected = testsOnlyAffected(text)
    const readsResults =
      (!isOnlyAffected && READS_THE_TREE.test(text)) ||
      (!parts.some(({ kind }) => kind === 'check' || kind === 'build') &&
        parts.some(({ by }) => READS_RESULTS.test(by)))
    const repeats = this.repeats(readsResults, makers)
    for (const step of steps.slice(failed.position))
      this.leftOut.push({ step, why: 'It comes after the failed step.' })
    return {
      ...inPhases(repeats),
      test,
      leftOut: this.leftOut.sort((a, b) => a.step.key.localeCompare(b.step.key, 'en', { numeric: true })),
      skipped: this.skipped,
      scripts: this.scripts,
      root,
      earlier,
      testsOnlyAffected: isOnlyAffected,
    }
  }

  private rehearsal(step: Step): Rehearsal {
    return new Rehearsal(
      this.facts,
      step,
      (earlier) => this.readings.has(earlier) || this.skipped.includes(earlier),
    )
  }

  /** Notes a step that would not run even at another commit, or without a cache. */
  private mayHaveRun(step: Step, isInTest = false): boolean {
    const mayRun = chainOf(step)
      .slice(Number(isInTest))
      .every((each) => {
        const conclusion = each.holder ? undefined : this.facts.conclusions?.get(each.position)
        const { holds, isLate } = new Rehearsal(this.facts, each, () => true).condition(each)
        if (isLate && step.definition.run !== undefined) return true
        const isByCache =
          CACHE_OUTPUT.test(each.definition.if ?? '') &&
          holds !== undefined &&
          (step.definition.run !== undefined || !conclusion)
        return conclusion && !isByCache ? conclusion !== 'skipped' : holds !== false || isLate
      })
    if (!mayRun) {
      this.skipped.push(step)
      this.leftOut.push({ step, why: 'Its condition does not hold.' })
    }
    return mayRun
  }

  private checkoutAmong(steps: Step[]): Step {
    const { facts, failed, suggestion } = this
    const artifact = steps.find((step) => actionOf(facts, step)?.role === 'artifact')
    if (artifact) throw this.fromAnotherJob(artifact)
    const checkout = checkoutAmong(facts, steps)
    if (!checkout)
      throw refusal(`No step before step ${named(facts, failed)}, checks out the repository.`, suggestion)
    return checkout
  }

  private fromAnotherJob(step: Step): Error {
    return refusal(
      `Step ${named(this.facts, step)}, brings what another job made, so step ${this.failed.position} would test the same code at every commit.`,
      this.suggestion,
    )
  }

  private read(step: Step, isBeforeCheckout: boolean, isSelfBuilding: (program: string) => boolean): void {
    const { facts } = this
    const action = actionOf(facts, step)
    const { run, background } = step.definition
    const asScript = action?.standIn && standInFor(step, action.standIn)
    const reading =
      asScript || run !== undefined ? readStep(facts, asScript ?? step, isSelfBuilding) : undefined
    if (reading?.parts.some(({ kind }) => kind === 'artifact')) throw this.fromAnotherJob(step)
    if (reading) this.scripts.push(reading)
    const outside = reading && reachesOutside(reading)
    const leave = (why: string, isDoubt = false): void => void this.leftOut.push({ step, why, isDoubt })
    if (isBeforeCheckout) leave('It comes before the checkout.')
    else if (!reading) leave(action?.why ?? 'It only waits for other steps.', action?.role === 'unknown')
    else if (outside) {
      const makes =
        outside.kind === 'publish' || reading.parts.some(({ kind }) => kind === 'build' || kind === 'install')
      leave(`It may reach outside (${quoteOf(outside)}), so it is never run again.`, makes)
    } else if (background && written(facts, background, step) !== 'false')
      leave('It runs in the background.', true)
    else this.readings.set(step, reading)
  }

  /** No script installs, but packages are there: a shared set-up action has installed them. */
  private readHiddenInstall(steps: Step[], makers: Makers, root: string): void {
    const { facts } = this
    const files = INSTALL_COMMANDS.map(({ lockfile }) => lockfile).filter((file) =>
      existsSync(join(root, file)),
    )
    const actions = steps.filter((step) => ['set-up', 'unknown'].includes(actionOf(facts, step)?.role ?? ''))
    for (const { command } of usualCommands(new Set(files), '')) {
      const readingOf = (step: Step): Reading =>
        readStep(facts, standInFor(step, { run: command, folder: relative(facts.workspace, root) || '.' }))
      const step = actions.findLast((each) => {
        const folders = makerOf(readingOf(each)).makes.filter((name) => INSTALLED.includes(name))
        return (
          !this.readings.has(each) &&
          folders.length > 0 &&
          makers.leftBy(
            each,
            folders.map((name) => join(root, name)),
          )
        )
      })
      if (!step) continue
      this.readings.set(step, readingOf(step))
      const at = this.leftOut.findIndex((each) => each.step === step && !each.isDoubt)
      if (at >= 0) this.leftOut.splice(at, 1)
    }
  }

  private isElsewhere(reading: Reading): boolean {
    const before = this.scripts.filter(({ step }) => step.position <= reading.step.position)
    return isDatabaseElsewhere(this.facts, reading, this.earlier, before)
  }

  private testOf(reading: Reading): Repeat {
    const { step, parts } = reading
    const isElsewhere = this.isElsewhere(reading)
    if (isElsewhere) refuseMigration(this.facts, reading)
    if (parts.some(({ kind, isBackground }) => kind === 'server' && isBackground))
      this.leftOut.push({
        step,
        why: 'The server that it started in the job may still be running.',
        isDoubt: true,
      })
    return { ...this.repeatOf(reading, parts, doneIn(reading), step !== this.failed), isElsewhere }
  }

  /** Goes backwards, since a step may be needed only for the outputs that a later one reads. */
  private repeats(readsResults: boolean, makers: Makers | undefined): Repeat[] {
    const all = [...this.readings].sort(([a], [b]) => this.earlier.indexOf(a) - this.earlier.indexOf(b))
    const firstOf = (wanted: Kind): number =>
      all.findIndex(([, { parts }]) => parts.some(({ kind }) => kind === wanted))
    const firsts = (['install', 'build'] as const)
      .map((kind) => ({ kind, at: firstOf(kind) }))
      .filter(({ at }) => at >= 0)
    const repeats: Repeat[] = []
    for (const [index, [step, reading]] of [...all.entries()].reverse()) {
      const isNeeded = this.needed.has(step)
      const isElsewhere = this.isElsewhere(reading)
      const { own, idle, reason, depends, why, isDoubt } = choose(reading, {
        earlier: firsts.filter(({ at }) => at < index).map(({ kind }) => kind),
        // Each commit is checked out anew, which undoes what a check did to a tracked file.
        readsResults:
          readsResults || (ofKind(reading.parts, 'check').length > 0 && makers?.editedBy(step) === true),
        isNeeded,
        isElsewhere,
        leftover: makers && (() => makers.leftBy(step)),
      })
      const isRepeated = own.length > 0 || isNeeded
      if (isDoubt || !isRepeated) this.leftOut.push({ step, why, isDoubt })
      if (isRepeated)
        repeats.unshift({ ...this.repeatOf(reading, own, idle, true), reason, depends, isElsewhere })
    }
    return repeats
  }

  private repeatOf(
    reading: Reading,
    own: ClassifiedPart[],
    idle: ClassifiedPart[],
    hasCondition: boolean,
  ): Omit<Repeat, 'isElsewhere'> {
    const { facts, failed } = this
    const { step, script } = reading
    const rehearsal = this.rehearsal(step)
    const kept: Template = { ...script, text: without(script.text, idle) }
    try {
      rehearsal.check(kept)
    } catch (error) {
      throw error instanceof Unknown
        ? unknownValue(facts, step, error, this.suggestion ?? filledIn(kept, () => ''))
        : error
    }
    // The test runs whatever its `if` says, so what shares that `if` must run too.
    const conditions = chainOf(step).flatMap((each) => {
      if (!hasCondition || each === failed || each.definition.if === failed.definition.if) return []
      const itsOwn = this.rehearsal(each)
      const { isLate } = itsOwn.condition(each)
      for (const earlier of itsOwn.needs) this.needed.add(earlier)
      const isOnCommit = isLate || (each.holder && /\benv\./.test(each.definition.if ?? ''))
      return isOnCommit
        ? {
            step: each,
            ifUnknown: each.holder !== undefined || facts.conclusions?.get(each.position) !== 'skipped',
          }
        : []
    })
    for (const earlier of rehearsal.needs) this.needed.add(earlier)
    return { step, script, own, idle, conditions }
  }
}

/** What to repeat of a job whose step at `position` has failed. Throws `JobRefusal` if it cannot be repeated. */
export const planOf = (facts: JobFacts, steps: Step[], position: number): Plan =>
  new Planner(facts, steps, steps[position - 1]!).plan()
