import type { Options } from '../options/parse.js'
import { plural, short } from '../search/describe.js'
import { createJudge } from '../search/judge.js'
import { plan } from '../search/plan.js'
import { conclude } from './conclude.js'
import type { Host } from './host.js'
import { Lab } from './lab.js'
import { type Case, frameCase, rulesOf, termsOf } from './case.js'
import { Overlay } from './overlay.js'
import { loadSpan, resolveRefs } from './range.js'
import { readReplay } from './replay.js'
import { completeRecord } from './record.js'
import { type Conclusion, EMPTY_RECORD, InputErrors, type Result, type SearchRecord } from './result.js'
import { search } from './search.js'
import { Site } from './site.js'

/** How far a hunt has come. Whatever stops it, this much can be reported and must be cleaned up. */
interface Reached {
  record: SearchRecord
  site?: Site
  lab?: Lab
  question?: Case
}

async function pursue(options: Options, host: Host, reached: Reached): Promise<Conclusion> {
  const { record } = reached
  const site = await Site.open(options['working-directory'], host, (message) => record.notes.push(message))
  reached.site = site
  record.repository = site.history.remote?.slug
  const lab = (reached.lab = new Lab(site.repository, options, host))

  const refs = await resolveRefs(site, options)
  const overlay = (lab.overlay = await Overlay.read(site, options, lab.scratch))
  const hints = { skips: refs.skips, replayed: readReplay(site, options), patches: overlay.patches }
  site.reportProblems()
  Object.assign(record, { good: refs.good, bad: refs.bad, find: options.find, terms: termsOf(options) })

  const passes = async (commit: string): Promise<boolean> => {
    const trial = await lab.run({ commit, purpose: 'end', fresh: false }, 'which end passes?')
    return createJudge(rulesOf(options), [], [])(trial) === 'good'
  }
  const span = await loadSpan(site, refs, options.find === 'fix' ? passes : undefined)
  const question = (reached.question = await frameCase(site, options, span, hints))
  const { graph } = question.problem
  const size = plural(graph.size - graph.first, 'commit')
  host.progress.info(`Searching ${size} from ${span.oldEnds.map(short).join(', ')} to ${short(span.newEnd)}.`)

  return conclude(await search(site.repository, lab, question, options, host), refs.bad)
}

function interrupted(error: unknown, host: Host, { question, lab }: Reached): Conclusion {
  if (!host.signal.aborted) {
    return {
      status: 'error',
      errors: error instanceof InputErrors ? error.problems : [(error as Error).message],
    }
  }
  const left = question ? plan(question.problem, lab?.trials ?? []).candidates() : []
  return {
    status: 'incomplete',
    cause: 'cancelled',
    candidates: left.map((node) => question!.problem.graph.sha(node)),
  }
}

/** Finds the first bad commit. Every way out gives a result, with the workspace as it was. */
export async function hunt(options: Options, host: Host): Promise<Result> {
  const started = performance.now()
  const reached: Reached = { record: structuredClone(EMPTY_RECORD) }
  let conclusion = await pursue(options, host, reached).catch((error: unknown) =>
    interrupted(error, host, reached),
  )

  const { record, site, lab, question } = reached
  try {
    record.notes.push(...((await lab?.close()) ?? []))
  } catch (error) {
    conclusion = { status: 'error', errors: [(error as Error).message] }
  }
  Object.assign(record, { runs: lab?.runs ?? 0, durationMs: Math.round(performance.now() - started) })
  if (!site || !lab || !question) return { ...record, ...conclusion } as Result
  return completeRecord(
    site.repository.git,
    host,
    record,
    conclusion,
    question,
    plan(question.problem, lab.trials),
  )
}
