import fc from 'fast-check'

/** The seed is fixed, so that a failure comes again. FUZZ_TIMES=100 looks further. */
export const seeded = (runs: number) => ({ seed: 1, numRuns: runs * Number(process.env.FUZZ_TIMES ?? 1) })

/** Text made of the pieces that mean something to a parser, and now and then of any character. */
export const madeOf = (pieces: string[], maxLength = 12) =>
  fc.string({
    unit: fc.oneof(
      { weight: 9, arbitrary: fc.constantFrom(...pieces) },
      { weight: 1, arbitrary: fc.string({ unit: 'binary', maxLength: 1 }) },
    ),
    maxLength,
    size: 'max',
  })

/** A text with some of its lines dropped, repeated elsewhere or cut short. */
export function damaged(text: string) {
  const whole = text.split('\n')
  const place = fc.nat(whole.length - 1)
  const edit = fc.tuple(fc.constantFrom('drop', 'repeat', 'cut'), place, place)
  return fc.array(edit, { minLength: 1, maxLength: 6 }).map((edits) => {
    const lines = [...whole]
    for (const [kind, at, other] of edits) {
      if (kind === 'drop') lines.splice(at, 1)
      else if (kind === 'repeat') lines.splice(at, 0, whole[other])
      else lines[at] = whole[at].slice(0, other)
    }
    return lines.join('\n')
  })
}

export function cutAt<Whole extends string | Buffer>(whole: Whole, places: number[]) {
  const cuts = [0, ...places.map((place) => place % (whole.length + 1)).sort((a, b) => a - b)]
  return cuts.map((start, index) => whole.slice(start, cuts[index + 1]) as Whole)
}
