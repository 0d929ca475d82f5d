import type { Dependency, Explanation, HoldingBack, PackageUpdate, Result } from '../result/result.js'
import { type Block, code, commit, joined, type Line, say } from './document.js'
import { theTest } from './phrases.js'
import { describeInstant, plural, some } from './words.js'

const MOST_SHOWN = 12

export const describeUpdate = ({ name, from, to }: PackageUpdate): string =>
  from && to ? `${name} ${from} → ${to}` : `${name} ${to ? `${to} added` : `${from} removed`}`

function introduced(dependency: Dependency): Line {
  const { published, broughtBy } = dependency
  const facts = [
    published ? `published ${published.slice(0, 10)}` : [],
    broughtBy.length > 0 ? `brought in by ${some(broughtBy, 3)}` : [],
  ].flat()
  return say`${{ strong: describeUpdate(dependency) }}${facts.length > 0 ? `, ${facts.join(' and ')},` : ''}`
}

function holding(dependencies: Dependency[], { asOf }: HoldingBack): string {
  return asOf
    ? `With the packages of ${describeInstant(asOf)}`
    : `With ${dependencies.map(({ name, from }) => `${name} held at ${from}`).join(' and ')}`
}

function outcomeOfHolding({ dependencies, bad, status }: Result, holdingBack: HoldingBack): Line {
  const lead = holding(dependencies, holdingBack)
  const { atBad, origin } = holdingBack
  if (atBad === 'passes') return say`${lead} it passes at ${commit(bad)}.`
  if (atBad === undefined) return []
  if (origin === 'release' && status !== 'good-fails')
    return say`${lead} it still fails at ${commit(bad)}, so the commits were searched that way.`
  const there =
    atBad === 'fails' ? say`it still fails at ${commit(bad)}` : say`${commit(bad)} cannot be tested`
  return say`${lead} ${origin === 'release' ? 'the older commit passes, but ' : ''}${there}.`
}

/** The responsible packages, and how to pin them. */
export function responsiblePackageBlocks(result: Result): Block[] {
  const { dependencies, holdingBack, status, find } = result
  if (!holdingBack) return []
  const who = joined(dependencies.map(introduced), ' and ')
  const verb = say`${find === 'fix' ? 'repair' : 'break'}${dependencies.length > 1 ? '' : 's'} ${theTest(result)}`
  const lead =
    holdingBack.origin === 'lockfile'
      ? say`Of the packages that it moves, ${who} ${verb}.`
      : status === 'good-fails'
        ? say`${who} ${verb}.`
        : say`Apart from that, ${who} ${verb}.`
  return [
    { paragraph: say`${lead} ${outcomeOfHolding(result, holdingBack)}` },
    ...holdingBack.pins.flatMap(({ file, language, text }): Block[] => [
      {
        paragraph: say`To pin ${dependencies.length > 1 ? 'them' : 'it'}, ${file ? say`put this in ${code(file)}` : 'run'}:`,
      },
      { preformatted: text, language, whole: true },
    ]),
  ]
}

/** The headline of a failure that only packages explain. */
export function packageHeadline(result: Result): Line {
  const { dependencies, holdingBack } = result
  const verb = dependencies.length > 1 ? 'break' : 'breaks'
  const what = say`${some(dependencies.map(describeUpdate), 3)} ${verb} ${theTest(result)}`
  return holdingBack?.atBad === 'passes' ? say`No commit is to blame: ${what}` : what
}

/** The packages that a culprit moves, which say more than the diffstat of a lockfile. */
export function lockfileBlocks(lockfiles: Explanation['lockfiles']): Block[] {
  return lockfiles.flatMap(({ path, updates }): Block[] => {
    const rank = ({ from, to, isDirect }: PackageUpdate): number =>
      (isDirect ? 2 : 0) + Number(Boolean(from && to))
    const lines = updates.toSorted((a, b) => rank(b) - rank(a)).map(describeUpdate)
    const rest = lines.slice(MOST_SHOWN)
    return [
      { paragraph: say`In ${code(path)} it moves ${plural(updates.length, 'package')}:` },
      { preformatted: lines.slice(0, MOST_SHOWN).join('\n') },
      ...(rest.length > 0
        ? [{ fold: `${rest.length} more`, blocks: [{ preformatted: rest.join('\n') }], essential: true }]
        : []),
    ]
  })
}
