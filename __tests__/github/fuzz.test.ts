import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { issuesOf, reportIssue } from '../../src/github/issues.js'
import { madeOf, seeded } from '../support/fuzz.js'
import { connect } from './connect.js'

test("an issue's marker comes back as it was written, whatever its body holds", async () => {
  const { client } = await connect()
  const word = fc.stringMatching(/^[a-f\d-]{1,12}$/)
  const marker = fc.record({ about: word, seen: word, passes: word }, { requiredKeys: ['about', 'seen'] })
  const body = madeOf(['<!-- firstbad:1 ', 'hunt=0 ', 'mended=1', ' -->', '\n', '\r\n'])
  let count = 0
  const property = fc.asyncProperty(marker, body, async (fields, body) => {
    const marker = { hunt: String(count++), ...fields }
    await reportIssue(client, marker, { title: 'A regression', body, labels: [] })
    expect((await issuesOf(client, marker.hunt)).map((issue) => [issue.marker, issue.body])).toEqual([
      [marker, body],
    ])
  })
  await fc.assert(property, seeded(8))
})
