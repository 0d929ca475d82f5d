import { expect } from '@jest/globals'
import { history } from '../support/history.js'
import { testWith } from '../support/platform.js'
import { quick, runAction } from '../support/runner.js'

const withPowerShell = testWith('pwsh', '-version')
const repo = history({ commits: 4, bugFrom: 3 })
const search = (test: string) => runAction(repo.clone(), { ...quick, good: repo.sha(0), shell: 'pwsh', test })

withPowerShell('a mistyped command is an error, and no failure of the test', async () => {
  const run = await search('Invoke-Tset')
  expect(run.outputs.status).toBe('error')
  expect(run.summary).toContain('Invoke-Tset: command not found')
})

withPowerShell('the report quotes what was thrown, without the frame around it', async () => {
  const run = await search(`if (Test-Path bug) { throw "total is $(40 + 1), expected 42" }`)
  expect(run.result).toMatchObject({
    commit: repo.sha(3),
    failure: { message: 'Exception: total is 41, expected 42' },
  })
})
