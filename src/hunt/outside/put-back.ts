import type { Checked } from '../../search/check.js'
import type { Outside, OutsideCause } from '../../search/outside.js'
import type { Question } from '../../search/question.js'
import type { Searcher } from '../../search/searcher.js'
import type { Held } from '../../search/trial.js'
import { findHour } from './clock.js'
import { asItWas, type Suspect, together } from './suspect.js'

/** The causes, and the setup that has them put back. */
export type Proved = Required<Pick<Outside, 'causes' | 'atBad'>> & { held: Held }

/** Tests a commit that was green, and fails now, with things put back. */
export class PutBack {
  constructor(
    private readonly searcher: Searcher,
    private readonly question: Question,
    private readonly commit: string,
    private readonly unlessStopped: (error: unknown) => undefined,
  ) {}

  /** The first of `suspects` that is the cause by itself. */
  async one(suspects: Suspect[]): Promise<Proved | undefined> {
    for (const suspect of suspects) {
      const proved = await this.prove([suspect]).catch(this.unlessStopped)
      if (proved) return proved
    }
    return undefined
  }

  /** Those of `suspects` that are the cause together. */
  async several(suspects: Suspect[]): Promise<Proved | undefined> {
    const cures = async (some: Suspect[]): Promise<boolean> =>
      some.length > 1 && (await this.standingWith(asItWas(some)).catch(this.unlessStopped)) === 'good'
    if (!(await cures(suspects))) return undefined
    let needed = suspects
    for (const suspect of suspects) {
      const others = needed.filter((each) => each !== suspect)
      if (await cures(others)) needed = others
    }
    return this.prove(needed).catch(this.unlessStopped)
  }

  private async prove(suspects: Suspect[]): Promise<Proved | undefined> {
    const { bad, rules } = this.searcher
    const held = asItWas(suspects)
    if ((await this.standingWith(held, this.commit, rules.confirm)) !== 'good') return undefined
    const standing = await this.standingWith(held, bad)
    // These come after the passes, so that an outage which has ended meanwhile is not taken for a cure.
    for (const suspect of suspects) {
      const withIt = together(suspects.map((each) => (each === suspect ? each.now : each.before)))
      if ((await this.standingWith(withIt)) !== 'bad') return undefined
    }
    const causes: OutsideCause[] = []
    for (const { cause } of suspects)
      causes.push(
        cause.kind === 'clock'
          ? await findHour(cause, held, (at) => this.standingWith(at).catch(this.unlessStopped))
          : cause,
      )
    return {
      causes,
      held,
      atBad: standing === 'good' ? 'passes' : standing === 'bad' ? 'fails' : 'untestable',
    }
  }

  private standingWith(held: Held, commit = this.commit, confirm = 0): Promise<Checked['standing']> {
    return this.searcher.check(this.question, { commit, setup: { held }, confirm })
  }
}
