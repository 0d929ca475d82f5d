import { digest } from '../options/digest.js'

// The legs of a matrix share one comment, in which each has a section.

const MARK = '<!-- firstbad:leg '
const SECTION = /^<!-- firstbad:leg (\w+) at=(\w*) blame=(\w*) -->$/m
// GitHub takes 65,536 characters.
const MOST_CHARACTERS = 60_000

export interface LegsPart {
  leg: string
  /** The commit that was tested. Sections about another are out of date. */
  bad: string
  blame?: string
  text: string
}

/** The comment with this leg's section, and those that the other legs have in the `earlier` ones. */
export function withSection({ leg, bad, blame = '', text }: LegsPart, earlier: string[]): string {
  const own = `${MARK}${digest(leg)} at=${bad} blame=${blame} -->\n${text.replaceAll(MARK, '<!--\u200b firstbad:leg ')}`
  const sections = [...earlier.flatMap((body) => body.split(new RegExp(`^(?=${MARK})`, 'm'))), own].flatMap(
    (section) => {
      const [, key = '', at, its] = SECTION.exec(section) ?? []
      return at === bad ? { key, isChange: its === 'change', text: section.trim() } : []
    },
  )
  let room = MOST_CHARACTERS
  // A leg that the change breaks is read first.
  return [...new Map(sections.map((section) => [section.key, section])).values()]
    .sort((a, b) => Number(b.isChange) - Number(a.isChange) || (a.key < b.key ? -1 : 1))
    .map(({ text }) => ((room -= text.length) > 0 ? text : text.split('\n', 2).join('\n')))
    .join('\n\n')
}
