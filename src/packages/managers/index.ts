import { bundler } from './bundler.js'
import { cargo } from './cargo.js'
import { go } from './go.js'
import type { Manager } from './manager.js'
import { npm } from './npm.js'
import { pip } from './pip.js'
import { pnpm } from './pnpm.js'
import { poetry } from './poetry.js'
import { uv } from './uv.js'
import { yarn } from './yarn.js'

export const MANAGERS: Manager[] = [npm, pnpm, yarn, pip, uv, poetry, cargo, go, bundler]

// Of these we know only that they cannot be given a date.
const OTHERS = /\b(bun|composer|mvn|gradlew?|pipenv|conda|dotnet)\b/g

export const managerNamed = (name: string): Manager | undefined => MANAGERS.find((each) => each.name === name)

export const managersCalledBy = (script: string): Manager[] =>
  MANAGERS.filter(({ command }) => command.test(script))

export const otherManagersCalledBy = (script: string): string[] => [...new Set(script.match(OTHERS))]

/** A script that chooses a registry for itself would not have it chosen for commands of ours. */
export const choosesRegistry = (script: string): boolean =>
  /registry|userconfig|npmrc|index[-_]url|[-_]index\b/i.test(script)
