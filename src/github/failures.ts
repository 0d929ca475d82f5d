interface Failure {
  message?: string
  response?: { status?: number; headers?: Record<string, unknown>; data?: { message?: unknown } }
}

const asFailure = (error: unknown): Failure => (typeof error === 'object' && error !== null ? error : {})

/** The status GitHub answered with, or undefined if no answer came. */
export function statusOf(error: unknown): number | undefined {
  return asFailure(error).response?.status
}

/** A 5xx, a dropped connection or a timeout: the request may or may not have taken effect. */
export function isTransient(error: unknown): boolean {
  // Octokit gives status 500 to a request that got no answer.
  const { status } = asFailure(error) as { status?: number }
  return status !== undefined && status >= 500
}

function isRateLimit(error: unknown): boolean {
  const status = statusOf(error)
  return status === 429 || (status === 403 && /rate limit/i.test(causeOf(error)))
}

/** The token may not do this. GitHub answers 404 for what a token may not even see. */
export function isRefusal(error: unknown): boolean {
  const status = statusOf(error)
  return (status === 403 || status === 404) && !isRateLimit(error)
}

function causeOf(error: unknown): string {
  const { message = String(error), response } = asFailure(error)
  if (response?.status === undefined) return message
  // A gateway's error is a whole HTML page, which is of no use in a warning.
  if (typeof response.data?.message !== 'string') return `GitHub answered ${response.status}`
  const detail = response.status === 422 ? message : response.data.message
  return `GitHub answered ${response.status}: ${detail}`
}

/** Sentences for a warning about a failed call. `permission` is as in a workflow: `issues: write`. */
export function describeRefusal(error: unknown, permission: string): string {
  const cause = `${causeOf(error).replace(/\.$/, '')}.`
  if (!isRefusal(error)) return cause
  const advice = `token needs the permission "${permission}": add it under "permissions:" in the workflow.`
  return statusOf(error) === 404 ? `${cause} If it does exist, the ${advice}` : `${cause} The ${advice}`
}
