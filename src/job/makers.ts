import { isAbsolute, relative, sep } from 'node:path'
import escapeRegExp from 'escape-string-regexp'
import type { JobFacts, Leftover, Period } from './facts.js'
import type { Step } from './steps.js'

// Which step may have left a file.

/** What a step is known to make: full paths, and names that count in any folder. Both may have a `*`. */
export interface Maker {
  step: Step
  makes: string[]
  /** What it changes or deletes. That explains a tracked file, since another had to be made first. */
  edits?: string[]
}

export const ALWAYS: Period = [-Infinity, Infinity]

export const overlap = (one: Period, other: Period): boolean => one[0] <= other[1] && other[0] <= one[1]

export function matcherOf(workspace: string, makes: string[]): (path: string) => boolean {
  const paths = makes
    .filter((each) => isAbsolute(each))
    .map((each) => new RegExp(`^${each.split('*').map(escapeRegExp).join('[^/]*')}(${escapeRegExp(sep)}|$)`))
  const names = makes
    .filter((each) => !isAbsolute(each))
    .map((name) => name.split('*').map(escapeRegExp).join('[^/]*'))
  const named = new RegExp(`/(${names.join('|') || '(?!)'})/`)
  return (path) =>
    paths.some((each) => each.test(path)) ||
    (path.startsWith(workspace + sep) && named.test(`${path.slice(workspace.length).replaceAll(sep, '/')}/`))
}

export class Makers {
  private readonly known: { period: Period; explains: (leftover: Leftover) => boolean }[]

  constructor(
    private readonly facts: JobFacts,
    private readonly leftovers: () => Leftover[],
    makers: Maker[],
  ) {
    this.known = makers
      .filter(({ makes, edits = [] }) => makes.length + edits.length > 0)
      .map(({ step, makes, edits = [] }) => {
        const [isMade, isEdited] = [matcherOf(facts.workspace, makes), matcherOf(facts.workspace, edits)]
        return {
          period: this.periodOf(step),
          explains: ({ path, isTracked }) => isMade(path) || (isTracked === true && isEdited(path)),
        }
      })
  }

  /** A file that the step may have made or changed, and that no known command explains. `among` narrows that down. */
  leftBy(step: Step, among?: string[]): string | undefined {
    const { workspace } = this.facts
    const isWanted = among ? matcherOf(workspace, among) : (): boolean => true
    const path = this.unexplained(step, ({ path }) => isWanted(path))?.path
    return path && (path.startsWith(workspace + sep) ? relative(workspace, path) : path)
  }

  /** Whether it may have changed a tracked file. */
  editedBy(step: Step): boolean {
    return this.unexplained(step, ({ isTracked }) => isTracked === true) !== undefined
  }

  private unexplained(step: Step, isWanted: (leftover: Leftover) => boolean): Leftover | undefined {
    const during = this.periodOf(step)
    const isExplained = (leftover: Leftover, time: Period): boolean =>
      this.known.some(({ period, explains }) => overlap(time, period) && explains(leftover))
    return this.leftovers().find((leftover) =>
      leftover.times.some(
        (time) => overlap(time, during) && isWanted(leftover) && !isExplained(leftover, time),
      ),
    )
  }

  private periodOf({ position }: Step): Period {
    return this.facts.periods?.get(position) ?? ALWAYS
  }
}
