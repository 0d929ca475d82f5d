import { candidatesOf, confidenceOf, type Result } from '../result/result.js'
import type { Reason } from '../search/finding.js'

/** Schema 1 has a field of its own for each of these reasons. */
const fieldsOf = (reason: Reason): object => ({
  byPatch: reason.is === 'patch' || undefined,
  byDate: reason.is === 'date-untestable' || undefined,
  outsideFolders: reason.is === 'outside-folder' ? reason.folders : undefined,
  heldBackFrom: reason.is === 'held-back' ? reason.commit : undefined,
})

/** A run's lines are hashes, which mean nothing to a reader. */
const withoutHashes = (key: string, value: unknown): unknown =>
  key === 'lines' && typeof value === 'string' ? undefined : value

/** The result document. Fields may be added under one schema number, but never changed or removed. */
export function toJson(result: Result, command: string): string {
  const { status, ...rest } = result
  const commit = status === 'found' ? result.culprit : null
  const document = {
    schema: 1,
    status,
    commit,
    candidates: candidatesOf(result),
    confidence: confidenceOf(result),
    ...rest,
    ...(result.status === 'ambiguous' && fieldsOf(result.reason)),
    others: undefined,
    command,
  }
  // Printed in a workflow's log, "##[" in a commit's subject would be a command to the runner.
  return `${JSON.stringify(document, withoutHashes, 2).replaceAll('##[', '#\\u0023[')}\n`
}
