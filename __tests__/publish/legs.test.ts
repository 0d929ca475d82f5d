import { expect, test } from '@jest/globals'
import { upsertComment } from '../../src/github/comments.js'
import { withSection } from '../../src/publish/legs.js'
import { clientOf, connect } from '../github/connect.js'

const part = (leg: string, blame: string, more = {}) => ({
  leg,
  blame,
  bad: 'abc',
  text: `## On ${leg}\n\nMore`,
  ...more,
})
const headlines = (body: string) => body.match(/^## .*/gm)

test('each leg keeps its section, and one that the change breaks comes first', () => {
  let body = ''
  for (const each of [
    part('mysql', 'earlier'),
    part('postgres', 'change'),
    part('mysql', 'flaky', { text: '## Again' }),
  ])
    body = withSection(each, [body])
  expect(headlines(body)).toEqual(['## On postgres', '## Again'])
  expect(headlines(withSection(part('mysql', '', { bad: 'def' }), [body]))).toEqual(['## On mysql'])
})

test("text from a commit cannot pass for another leg's section", () => {
  const theirs = withSection(part('postgres', 'change'), [])
  const forged = withSection(part('mysql', '', { text: theirs.replace('On postgres', 'Forged') }), [theirs])
  expect(headlines(withSection(part('sqlite', ''), [forged]))![0]).toBe('## On postgres')
})

test('legs that end at the same time leave one comment with all their sections', async () => {
  const { github } = await connect()
  const write = (leg: string) =>
    upsertComment(
      clientOf(github, { timing: { writeSpacingMs: 100 } }),
      { repository: 'octo/widgets', number: 7 },
      'key',
      (earlier) => withSection(part(leg, 'change'), earlier),
    )
  await Promise.all(['mysql', 'postgres'].map(write))
  expect(github.comments.map(({ body }) => headlines(body)!.sort())).toEqual([
    ['## On mysql', '## On postgres'],
  ])
})
