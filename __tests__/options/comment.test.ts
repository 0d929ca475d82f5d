import { expect, test } from '@jest/globals'
import { readComment, startsWithCommand } from '../../src/options/comment.js'

test.each([
  ['', {}],
  [' v1..main', { good: 'v1', bad: 'main' }],
  [' `v1` find=fix paths=a paths="b c"', { good: 'v1', find: 'fix', paths: 'a\nb c' }],
  [' good=“2 weeks ago”\ntoken=prose', { good: '2 weeks ago' }],
  ['\n> ```\n> quoted\n> ```\n  ````sh\n  echo\n  ```\n  ````\n```\nsecond\n```', { test: 'echo\n```' }],
])('/bisect%j is read', (rest, values) => {
  expect(readComment(`/bisect${rest}`, '/bisect')).toEqual({ values, problems: [] })
})

test.each([
  [' token=x', 'cannot set "token"'],
  [' install=x', 'cannot set "install"'],
  [' v1...main', 'with two dots'],
  [' v1 npm test', 'in a fenced block'],
  [' v1..main bad=x', 'given twice'],
  ['\n```\nmake', 'has no end'],
  ['\n```\n```', 'is empty'],
])('/bisect%j is a mistake', (rest, problem) => {
  expect(readComment(`/bisect${rest}`, '/bisect').problems).toEqual([expect.stringContaining(problem)])
})

test.each(['/bisected', 'Try /bisect', '    /bisect', '`/bisect`'])('%j is no command', (body) => {
  expect(startsWithCommand(body, '/bisect')).toBe(false)
})
