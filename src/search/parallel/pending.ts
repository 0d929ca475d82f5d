import { changeKey, ownChange } from '../setup.js'
import type { Request } from '../trial.js'

/** A run under way, here or on another machine. */
export interface Pending {
  commit: string
  /** Equal for requests that one run would answer alike. Fit to be part of a name. */
  key: string
}

export function pendingOf({ commit, purpose, change }: Request): Pending {
  let hash = 0
  for (const character of changeKey(ownChange(change)))
    hash = (hash * 131 + character.charCodeAt(0)) % 2 ** 40
  return { commit, key: `${commit}-${purpose}-${hash.toString(36)}` }
}

/** `requests` less one for each run that is under way. */
export function notUnderWay(requests: Request[], running: Pending[]): Request[] {
  const keys = running.map(({ key }) => key)
  return requests.filter((request) => {
    const index = keys.indexOf(pendingOf(request).key)
    if (index >= 0) keys.splice(index, 1)
    return index < 0
  })
}

export const isChanged = ({ key }: Pending): boolean => /-(revert|narrow)-/.test(key)
