import type { Incomplete } from '../result/result.js'
import type { Question } from '../search/question.js'

/** A limit was reached before the answer. */
export class Stopped extends Error {
  constructor(readonly limit: Incomplete['cause']) {
    super(limit)
  }
}

/** Whatever ended a search early, as its `cause`, with the question that was open then. */
export class Interrupted extends Error {
  constructor(
    cause: unknown,
    readonly question: Question,
    /** The commits that the culprit can be, beside those that the question leaves. */
    readonly candidates: string[] = [],
  ) {
    super((cause as Error).message, { cause })
  }
}

/** Does `work`. If that is interrupted, the culprit may be any of `candidates` too. */
export async function whileOpen<T>(candidates: () => string[], work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (error) {
    throw error instanceof Interrupted ? new Interrupted(error.cause, error.question, candidates()) : error
  }
}
