import type { Result } from '../result/result.js'
import { isAltered } from '../search/setup.js'
import { failsPlainly } from '../search/judge.js'
import type { Trial } from '../search/trial.js'
import { type Dialect, inDialect } from './advice.js'
import { withBlame } from './blame.js'
import { testBlocks } from './causes.js'
import { type Block, commit, joined, say } from './document.js'
import { estimateBlocks } from './estimate.js'
import { failureBlocks } from './failure.js'
import { foundBlocks } from './found.js'
import { noCulpritBlocks } from './no-culprit.js'
import { causeBlocks, describeHeld, differenceBlocks } from './outside.js'
import { happened } from './phrases.js'
import { rangePicture } from './picture.js'
import { heldBackRemarks, planBlocks, stepRemarks } from './steps.js'
import { describeDuration, describeInstant, plural, short } from './words.js'

export interface ReportSettings {
  /** Repeats the search locally. */
  command: string
  mention: boolean
  /** Raw test output may hold secrets that only the runner knows how to mask. */
  showOutput: boolean
  runUrl?: string
  dialect: Dialect
}

function purposeOf({ purpose, change: { asOf, held } = {} }: Trial): string {
  if (asOf) return `${purpose}, as of ${describeInstant(asOf)}`
  return held ? `${purpose}, with ${describeHeld(held)}` : purpose
}

function runsTable(result: Result): Block {
  const rows = result.trials.map((trial, index) => [
    say`${index + 1}`,
    [commit(trial.commit)],
    [purposeOf(trial)],
    [trial.outcome === 'listed' ? '' : trial.verdict],
    [happened(result, trial)],
    [describeDuration(trial.buildMs + trial.testMs)],
  ])
  return { columns: ['Run', 'Commit', 'Why', 'Verdict', 'What happened', 'Time'], rows }
}

function footer(result: Result, runUrl: string | undefined): Block[] {
  const parts = []
  if (result.commitsInRange > 0) {
    const good = joined(result.good.map(commit), ', ')
    // The ends of a search for a fix come in either order.
    const [from, to] = result.find === 'fix' ? ['between', 'and'] : ['from', 'to']
    parts.push(say`${plural(result.commitsInRange, 'commit')} ${from} ${good} ${to} ${commit(result.bad)}`)
  }
  if (result.trials.length > 0)
    parts.push(`${plural(result.runs, 'test run')} in ${describeDuration(result.durationMs)}`)
  if (runUrl) parts.push({ link: 'workflow run', url: runUrl })
  return parts.length > 0 ? [{ paragraph: joined(parts, ' · '), isDetail: true }] : []
}

/** Another leg may fail for another reason. */
function withLeg({ leg, blame }: Result, [first, ...rest]: Block[]): Block[] {
  if (!leg || !first || !('heading' in first)) return first ? [first, ...rest] : []
  const caveat =
    blame && blame !== 'change' ? [{ paragraph: say`That holds for this leg of the matrix alone.` }] : []
  return [{ heading: say`${first.heading} (${leg})` }, ...caveat, ...rest]
}

/** The answer first, for a reader with ten seconds; the working folded below. */
export function composeReport(result: Result, settings: ReportSettings): Block[] {
  const failure = failureBlocks(result, settings.showOutput)
  const own =
    result.status === 'found'
      ? foundBlocks(result, settings.mention, failure)
      : noCulpritBlocks(result).toSpliced(
          result.status === 'error' || result.holdingBack || result.outside?.atBad ? 2 : 1,
          0,
          ...failure,
        )
  const blocks = withLeg(result, withBlame(result, own))
  if (result.cleanUpFault) blocks.splice(1, 0, { paragraph: [{ strong: result.cleanUpFault }] })
  if (result.status !== 'good-fails') blocks.push(...causeBlocks(result))
  blocks.push(
    ...differenceBlocks(result),
    ...stepRemarks(result),
    ...heldBackRemarks(result),
    ...testBlocks(result),
  )
  if (result.notes.length > 0) blocks.push({ list: result.notes.map((note) => [{ advice: note }]) })
  const others = result.trials.filter(
    (trial) => trial.verdict === 'untestable' && !isAltered(trial) && failsPlainly(trial),
  )
  if (others.length > 0 && result.status === 'found') {
    const what = [...new Set(others.map((trial) => happened(result, trial)))].slice(0, 3).join('; ')
    blocks.push({
      paragraph: say`${plural(others.length, 'run')} failed in another way, and counted as untestable: ${what}.`,
    })
  }
  const picture = rangePicture(result)
  const chart = estimateBlocks(result)
  blocks.push(
    ...(picture && chart.length === 0 ? [{ preformatted: picture, isDetail: true as const }] : chart),
  )
  blocks.push(...footer(result, settings.runUrl))

  const { output, log, trials } = result
  if (output && settings.showOutput) {
    blocks.push({
      fold: `The end of the output at ${short(output.commit)}`,
      blocks: [{ preformatted: output.text }],
      essential: result.status === 'error' && output.text.trim() !== result.failure?.message.trim(),
    })
  }
  if (result.job) blocks.push({ fold: "The job's steps", blocks: planBlocks(result.job) })
  if (trials.length > 0) blocks.push({ fold: 'All runs', blocks: [runsTable(result)] })
  if (log) blocks.push({ fold: 'Bisect log', blocks: [{ preformatted: log }] })
  if (settings.command) {
    const command: Block = { preformatted: settings.command, language: 'sh', whole: true }
    blocks.push({ fold: 'Repeat this search locally', blocks: [command] })
  }
  return inDialect(blocks, settings.dialect)
}
