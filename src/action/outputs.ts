import type { OutputName } from '../options/outputs.js'
import type { Reports } from '../publish/reports.js'
import { clip, clipLines } from '../report/document.js'
import { candidatesOf, confidenceOf } from '../result/result.js'

// An output may hold 1 MB, counted in UTF-16.
const MOST_CHARACTERS = 400_000
const MOST_CANDIDATES = 1000

export function outputsOf({ result, files }: Reports): Record<OutputName, string> {
  const found = result.status === 'found' ? result : undefined
  const culprit = found && result.commits[found.culprit]
  return {
    status: result.status,
    commit: found?.culprit ?? '',
    blame: result.blame ?? '',
    subject: clip(culprit?.subject ?? '', MOST_CHARACTERS),
    author: clip(culprit?.author ?? '', MOST_CHARACTERS),
    'pull-request': String(found?.pullRequest?.number ?? ''),
    diffstat: clipLines(found?.diffstat ?? '', MOST_CHARACTERS / 100),
    candidates: JSON.stringify(candidatesOf(result).slice(0, MOST_CANDIDATES)),
    good: result.good.join(' '),
    bad: result.bad,
    log: result.log,
    runs: String(result.runs),
    confidence: String(confidenceOf(result) ?? ''),
    revert: found?.proof.revert ?? '',
    // Part of a patch would not apply.
    hunks: found?.hunks && found.hunks.patch.length <= MOST_CHARACTERS ? found.hunks.patch : '',
    culprits: result.culprits ? JSON.stringify(result.culprits.slice(0, MOST_CANDIDATES)) : '',
    causes: JSON.stringify(result.causes),
    dependencies: JSON.stringify(result.dependencies.map(({ name, from, to }) => ({ name, from, to }))),
    'result-file': files.result,
    'report-file': files.report,
    'logs-directory': files.logs,
    'comment-url': '',
  }
}
