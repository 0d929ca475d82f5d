import { resolve } from 'node:path'
import { type ActionRole, roleOf } from './actions.js'
import type { ClassifiedPart } from './classify.js'
import { without } from './commands.js'
import { Unknown } from './expressions.js'
import type { JobFacts } from './facts.js'
import { BUILDING_SUITE, type Kind } from './kinds.js'
import { inPhases, type Phases, type Repeat } from './phases.js'
import { filledIn, Rehearsal, shown, type Template, written } from './preview.js'
import { choose, reachesOutside, type Reading, readStep } from './reading.js'
import { named, quoteOf, refusal, unknownValue } from './refusals.js'
import { chainOf, leavesOf, type Step } from './steps.js'
import { CACHE_OUTPUT } from './contexts.js'
import { entryOf } from './workflow.js'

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
  /** Where the job has checked out the repository. */
  root: string
}

const SYSTEM_PACKAGES = /^(apt|apt-get|add-apt-repository|dpkg|yum|dnf|apk|pacman|zypper|snap|brew|choco) /
const READS_RESULTS = /cover|report|junit|result/i
const RUNS_NO_CODE = ['service', 'machine', 'download']

function actionOf(facts: JobFacts, step: Step): ActionRole | undefined {
  const { uses, with: inputs } = step.definition
  const template = (input: string): string => entryOf(inputs, input) ?? ''
  const given = (input: string): string => written(facts, template(input), step) ?? ''
  return uses === undefined
    ? undefined
    : roleOf(uses, { given, written: template }, facts.job.needs !== undefined)
}

/** Decides what to repeat of one job. */
class Planner {
  private readonly leftOut: LeftOut[] = []
  private readonly skipped: Step[] = []
  /** The earlier steps that may be run again for their outputs. */
  private readonly readings = new Map<Step, Reading>()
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
    const tests = this.readTest()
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

    const earlier = before.flatMap(leavesOf).filter((step) => this.mayHaveRun(step))
    const checkout = this.checkoutAmong([...earlier, ...leavesOf(failed)])
    const programs = tests
      .flatMap(({ parts }) => parts.map(({ by }) => by))
      .filter((by) => BUILDING_SUITE.test(by))
    for (const [index, step] of earlier.entries())
      this.read(step, index < earlier.indexOf(checkout), (program) =>
        programs.some((by) => by.startsWith(`${program} `)),
      )

    const test = tests.map((reading) => this.testOf(reading))
    const parts = tests.flatMap((reading) => reading.parts)
    const readsResults =
      !parts.some(({ kind }) => kind === 'check' || kind === 'build') &&
      parts.some(({ by }) => READS_RESULTS.test(by))
    const repeats = this.repeats(readsResults)
    for (const step of steps.slice(failed.position))
      this.leftOut.push({ step, why: 'It comes after the failed step.' })
    return {
      ...inPhases(repeats),
      test,
      leftOut: this.leftOut.sort((a, b) => a.step.key.localeCompare(b.step.key, 'en', { numeric: true })),
      skipped: this.skipped,
      root: resolve(
        facts.workspace,
        written(facts, entryOf(checkout.definition.with, 'path') ?? '', checkout) ?? '',
      ),
    }
  }

  private readTest(): Reading[] {
    const { facts, failed } = this
    const subject = `Step ${named(facts, failed)},`
    const leaves = leavesOf(failed).filter((step) => step === failed || this.mayHaveRun(step, true))
    const action = leaves.find(
      (step) =>
        step.definition.run === undefined && (step === failed || actionOf(facts, step)?.role === 'unknown'),
    )
    if (action)
      throw refusal(
        action.definition.uses
          ? `${subject} uses the action ${action.definition.uses}, and no action is run again.`
          : `${subject} has no script.`,
      )
    const readings = leaves
      .filter(({ definition }) => definition.run !== undefined)
      .map((step) => readStep(facts, step))
    const parts = readings.flatMap((reading) => reading.parts)
    const safe = parts
      .filter(({ kind }) => kind === 'check')
      .map(({ by }) => by.replace(/, which runs.*/s, ''))
    const outside = readings.map(reachesOutside).find(Boolean)
    if (outside) {
      const does = outside.kind === 'publish' ? 'publish or deploy' : 'send something to a service'
      throw refusal(
        `${subject} may ${does} (${quoteOf(outside)}), so it is never run again.`,
        safe.join('\n') || undefined,
      )
    }
    if (readings.length === 1)
      this.suggestion = shown(
        facts,
        failed.definition.run ?? readings[0]!.step.definition.run!,
        readings[0]!.step,
      )
    const brings = parts.find(({ kind }) => kind === 'artifact')
    if (brings)
      throw refusal(
        `${subject} brings what another job made (${quoteOf(brings)}), which is the same at every commit.`,
      )
    const telling = parts.filter(({ kind }) => kind !== 'shell' && kind !== 'files')
    if (
      readings.length === 0 ||
      (telling.length > 0 &&
        telling.every(({ kind, isProjects }) => RUNS_NO_CODE.includes(kind) && !isProjects))
    )
      throw refusal(
        `${subject} only sets up the machine or talks to a service, and runs nothing of the commit.`,
      )
    return readings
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
    const withRole = (role: ActionRole['role']): Step[] =>
      steps.filter((step) => actionOf(facts, step)?.role === role)
    const [artifact] = withRole('artifact')
    if (artifact) throw this.fromAnotherJob(artifact)
    const isOwn = (step: Step): boolean =>
      ['', facts.github('repository')].includes(
        written(facts, entryOf(step.definition.with, 'repository') ?? '', step),
      )
    const checkout = withRole('checkout').find(isOwn) ?? withRole('checkout')[0]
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
    const { standIn } = action ?? {}
    const asScript = standIn && {
      ...step,
      definition: {
        ...step.definition,
        name: `Run ${standIn.run}`,
        run: standIn.run,
        shell: '',
        'working-directory': standIn.folder ?? '.',
      },
    }
    const reading =
      asScript || run !== undefined ? readStep(facts, asScript ?? step, isSelfBuilding) : undefined
    if (reading?.parts.some(({ kind }) => kind === 'artifact')) throw this.fromAnotherJob(step)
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

  private testOf(reading: Reading): Repeat {
    const { step, parts } = reading
    if (parts.some(({ kind, isBackground }) => kind === 'server' && isBackground))
      this.leftOut.push({
        step,
        why: 'The server that it started in the job may still be running.',
        isDoubt: true,
      })
    const idle = parts.filter(({ kind, by }) => kind === 'machine' && SYSTEM_PACKAGES.test(by))
    return this.repeatOf(reading, parts, idle, step !== this.failed)
  }

  /** Goes backwards, since a step may be needed only for the outputs that a later one reads. */
  private repeats(readsResults: boolean): Repeat[] {
    const all = [...this.readings]
    const firstOf = (wanted: Kind): number =>
      all.findIndex(([, { parts }]) => parts.some(({ kind }) => kind === wanted))
    const firsts = (['install', 'build'] as const)
      .map((kind) => ({ kind, at: firstOf(kind) }))
      .filter(({ at }) => at >= 0)
    const repeats: Repeat[] = []
    for (const [index, [step, reading]] of [...all.entries()].reverse()) {
      const { own, idle, why, isDoubt } = choose(reading, {
        earlier: firsts.filter(({ at }) => at < index).map(({ kind }) => kind),
        readsResults,
      })
      const isRepeated = own.length > 0 || this.needed.has(step)
      if (isDoubt || !isRepeated)
        this.leftOut.push({
          step,
          why: isRepeated ? 'What it starts or sets up is left out of it.' : why,
          isDoubt,
        })
      if (isRepeated) repeats.unshift(this.repeatOf(reading, own, idle, true))
    }
    return repeats
  }

  private repeatOf(
    { step, script }: Reading,
    own: ClassifiedPart[],
    idle: ClassifiedPart[],
    hasCondition: boolean,
  ): Repeat {
    const { facts, failed } = this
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
