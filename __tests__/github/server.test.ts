import { expect, test } from '@jest/globals'
import { startGitHub } from '../support/github-server.js'

const comments = '/repos/octo/widgets/issues/1/comments'

test.each([
  ['GET', '/repos/octo/widgets/nothing', undefined, 'no such route'],
  ['GET', '/repos/octo/widgets/issues/one/comments', undefined, 'path/issue_number must be integer'],
  ['GET', `${comments}?since=yesterday`, undefined, 'query/since must match format'],
  ['GET', `${comments}?size=5`, undefined, 'query has the unknown field "size"'],
  ['POST', comments, '{}', "must have required property 'body'"],
  ['POST', comments, '{"body":1}', 'body/body must be string'],
  ['POST', comments, '{"body":"a","title":"b"}', 'body has the unknown field "title"'],
  ['POST', comments, JSON.stringify({ body: 'a'.repeat(65_537) }), 'too long'],
  ['POST', comments, '{', 'SyntaxError'],
])(
  'the stand-in for GitHub refuses a wrong request and reports it (%#)',
  async (method, path, body, breach) => {
    const github = await startGitHub()
    const { ok } = await fetch(github.url + path, {
      method,
      body,
      headers: { authorization: `token ${github.token}` },
    })
    await expect(github.close()).rejects.toThrow(breach)
    expect(ok).toBe(false)
    expect(github.comments).toEqual([])
  },
)
