import { describe, expect, test } from '@jest/globals'
import { parseBisectLog } from '../../src/range/replay.js'
import { git, history } from '../support/history.js'

const repo = history({ commits: 8 })

describe('a pasted bisect log', () => {
  const [bad, old] = [repo.sha(6), repo.sha(3)]
  const log = [`# bad: [${bad}] commit 6`, `git bisect start '${bad}'`, `git bisect good ${old}`]
  const verdicts = [
    { revision: bad, side: 'new' },
    { revision: old, side: 'old' },
  ]

  test.each([
    '$ ',
    '% ',
    '❯ ',
    'me@host:~/my shop$ ',
    '(venv) root@3f2a:/src# ',
    'me@mac shop % ',
    '[me@host shop]$ ',
    'PS C:\\my shop> ',
    'C:\\shop>',
    '➜  shop git:(main) ✗ ',
    'me@pc MINGW64 ~/shop (main|BISECTING)\n$ ',
    '\x1b[32mme@host\x1b[0m:~$ ',
  ])('is read after the prompt %j', (prompt) => {
    const lines = ['```console', `${prompt}git bisect good`, `${prompt}git bisect log`, ...log, prompt, '```']
    for (const margin of ['', '    ', '> ', '> > '])
      expect(parseBisectLog(lines.map((line) => margin + line).join('\n'))).toEqual(verdicts)
  })

  test('a typed verdict is about the commit that git had checked out', () => {
    const workspace = repo.clone()
    const typed = (...args: string[]) =>
      `$ git bisect ${args.join(' ')}\n${git(workspace, 'bisect', ...args)}\n`
    const pasted = typed('start', repo.sha(6), repo.sha(2)) + typed('good') + typed('bad', 'HEAD')
    expect(parseBisectLog(pasted)).toEqual([
      { revision: repo.sha(4), side: 'old' },
      { revision: repo.sha(5), side: 'new' },
    ])
  })

  test.each(['$ make clean', 'done: 100%', 'git bisect good', 'then git bisect bad 1234567'])(
    '%j is refused',
    (line) => {
      expect(() => parseBisectLog(['```', ...log, line].join('\n'))).toThrow('not from a bisect log, line 5')
    },
  )
})
