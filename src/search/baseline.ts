import type { Request, Trial } from './trial.js'

// A search for a second cause tests every commit without the culprits that are known already.
// The planner is not told: to it, those runs are the plain ones.

export function onBaseline(request: Request, without: string[] = []): Request {
  return without.length > 0 ? { ...request, change: { ...request.change, without } } : request
}

export function seenFromBaseline(trials: readonly Trial[], without: string[] = []): Trial[] {
  return trials
    .filter(({ change }) => (change?.without ?? []).join() === without.join())
    .map((trial) => {
      if (without.length === 0) return trial
      const change = { ...trial.change }
      delete change.without
      return { ...trial, change: Object.keys(change).length > 0 ? change : undefined }
    })
}
