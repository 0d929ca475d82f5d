import { isDeepStrictEqual } from 'node:util'
import type { Json } from '../expressions.js'

export type Leg = Record<string, Json>

// GitHub's own limit.
const MOST_LEGS = 256

export const isRecord = (value: unknown): value is Leg =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

const recordsIn = (value: Json | undefined): Leg[] => (Array.isArray(value) ? value.filter(isRecord) : [])

const matches = (value: Json | undefined, wanted: Json): boolean =>
  isRecord(value) && isRecord(wanted)
    ? Object.entries(wanted).every(([key, part]) => matches(value[key], part))
    : isDeepStrictEqual(value, wanted)

/** The legs that GitHub makes of a matrix. Nothing if an expression decides them. */
export function legsOf(matrix: unknown): Leg[] | undefined {
  if (matrix === undefined) return [{}]
  if (!isRecord(matrix) || JSON.stringify(matrix).includes('${{')) return undefined
  const { include, exclude, ...axes } = matrix
  let crossed: Leg[] = Object.keys(axes).length > 0 ? [{}] : []
  for (const [key, values] of Object.entries(axes)) {
    crossed = crossed.flatMap((leg) => [values].flat().map((value) => ({ ...leg, [key]: value })))
    if (crossed.length > 4 * MOST_LEGS) return undefined
  }
  const legs = crossed.filter((leg) => !recordsIn(exclude).some((excluded) => matches(leg, excluded)))
  const added = recordsIn(include).filter((extra) => {
    const fitting = legs.filter((leg) =>
      Object.keys(axes).every((key) => !(key in extra) || isDeepStrictEqual(leg[key], extra[key])),
    )
    for (const leg of fitting) Object.assign(leg, extra)
    return fitting.length === 0
  })
  return [...legs, ...added]
}

/** A leg's values, each with its name. */
export const labelOf = (leg: Json): string =>
  Object.entries(isRecord(leg) ? leg : {})
    .map(([key, value]) =>
      isRecord(value)
        ? labelOf(value)
        : `${key}: ${typeof value === 'string' ? value : JSON.stringify(value)}`,
    )
    .join(', ')
