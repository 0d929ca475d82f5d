import { JobRefusal } from '../job/facts.js'
import { planOf } from '../job/plan.js'
import { shownName } from '../job/preview.js'
import { listOf, positionNamed, type Step, stepsOf } from '../job/steps.js'
import { summaryOf } from '../job/summary.js'
import { factsOfFile } from '../job/without-runner.js'
import { inDialect } from '../report/advice.js'
import { type Block, say } from '../report/document.js'
import { planBlocks } from '../report/steps.js'
import { defuse, toTerminal } from '../report/terminal.js'
import type { RepeatedSteps } from '../result/result.js'
import type { Flags } from './flags.js'
import { wantsColour } from './progress.js'

function documentOf(test: number, plan: RepeatedSteps | JobRefusal): unknown {
  if (plan instanceof JobRefusal)
    return { test, repeat: [], left_out: [], refused: plan.message, add: plan.example }
  const others = plan.steps.filter(({ position }) => position !== test)
  const repeat = [
    ...new Set(others.filter(({ repeatedIn }) => repeatedIn.length > 0).map(({ position }) => position)),
  ]
  const positions = new Set(
    others.map(({ position }) => position).filter((position) => !repeat.includes(position)),
  )
  const whyOf = (step: number): string =>
    [...new Set(others.filter(({ position }) => position === step).map(({ why }) => why))].join(' ')
  const depending = others
    .filter(({ depends }) => depends)
    .map(({ position, reason }) => ({ step: position, on: reason }))
  return {
    test,
    repeat,
    ...(depending.length > 0 && { depends: depending }),
    left_out: [...positions].map((step) => ({ step, why: whyOf(step) })),
    refused: null,
  }
}

function blocksOf(plan: RepeatedSteps | JobRefusal): Block[] {
  if (!(plan instanceof JobRefusal)) return planBlocks(plan)
  const example = plan.example ? [{ preformatted: plan.example, language: 'yaml' }] : []
  return [
    { heading: say`This job cannot be repeated` },
    { paragraph: [{ advice: plan.message }] },
    ...example,
  ]
}

/** Prints what the action would repeat of a job. It runs nothing. */
export function showSteps({ showSteps: target = '', matrix, values, json, problems }: Flags): void {
  try {
    if (problems.length > 0) throw new Error(problems.join('\n'))
    if (target === '')
      throw new Error('--step and --matrix need --show-steps FILE:JOB. To search, give a command after --.')
    const facts = factsOfFile(target, matrix)
    const steps = stepsOf(facts)
    const nameOf = (step: Step): string => shownName(facts, step)
    const wanted = values.step?.trim()
    if (!wanted)
      throw new Error(
        `--show-steps needs --step, to say which step fails. Give one of these: ${listOf(steps, nameOf)}.`,
      )
    const position = positionNamed(wanted, steps, nameOf)
    let plan: RepeatedSteps | JobRefusal
    try {
      plan = summaryOf(facts, planOf(facts, steps, position))
    } catch (error) {
      if (!(error instanceof JobRefusal)) throw error
      plan = error
    }
    const { stdout } = process
    stdout.write(
      json
        ? `${JSON.stringify(documentOf(position, plan), undefined, 2).replaceAll('##[', '#\\u0023[')}\n`
        : toTerminal(inDialect(blocksOf(plan), 'yaml'), wantsColour(stdout), stdout.columns || undefined),
    )
  } catch (error) {
    process.stderr.write(`${defuse((error as Error).message.replace(/^step:/, '--step:'))}\n`)
    process.exitCode = 2
  }
}
