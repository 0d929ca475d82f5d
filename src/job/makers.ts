import { isAbsolute, relative, sep } from 'node:path'
import type { JobFacts, Leftover, Period } from './facts.js'
import type { Step } from './steps.js'

// Which step may have left a file.

/** What a step is known to make: full paths, and names that count in any folder and may have a `*`. */
export interface Maker {
  step: Step
  makes: string[]
}

const ALWAYS: Period = [-Infinity, Infinity]

const isWithin = (time: number, [from, to]: Period): boolean => from <= time && time <= to

function matcherOf(workspace: string, makes: string[]): (path: string) => boolean {
  const paths = makes.filter((each) => isAbsolute(each))
  const names = makes
    .filter((each) => !isAbsolute(each))
    .map((name) => name.replaceAll('.', '\\.').replaceAll('*', '[^/]*'))
  const named = new RegExp(`/(${names.join('|') || '(?!)'})/`)
  return (path) =>
    paths.some((each) => (path + sep).startsWith(each + sep)) ||
    (path.startsWith(workspace + sep) && named.test(`${path.slice(workspace.length).replaceAll(sep, '/')}/`))
}

export class Makers {
  private readonly known: { period: Period; makes: (path: string) => boolean }[]

  constructor(
    private readonly facts: JobFacts,
    private readonly leftovers: () => Leftover[],
    makers: Maker[],
  ) {
    this.known = makers
      .filter(({ makes }) => makes.length > 0)
      .map(({ step, makes }) => ({ period: this.periodOf(step), makes: matcherOf(facts.workspace, makes) }))
  }

  /** A file that the step may have made or changed, and that no known command explains. `among` narrows that down. */
  leftBy(step: Step, among?: string[]): string | undefined {
    const { workspace } = this.facts
    const during = this.periodOf(step)
    const isWanted = among ? matcherOf(workspace, among) : (): boolean => true
    const path = this.leftovers().find(({ path, period: [born, changed] }) => {
      if (changed < during[0] || born > during[1] || !isWanted(path)) return false
      const isExplained = (time: number): boolean =>
        this.known.some(({ period, makes }) => isWithin(time, period) && makes(path))
      return !isExplained(changed) || (isWithin(born, during) && !isExplained(born))
    })?.path
    return path && (path.startsWith(workspace + sep) ? relative(workspace, path) : path)
  }

  private periodOf({ position }: Step): Period {
    return this.facts.periods?.get(position) ?? ALWAYS
  }
}
