import { describe, expect, test } from '@jest/globals'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Journal } from '../../src/journal/file.js'
import { history, temporaryFolder, write } from '../support/history.js'
import { artifactService, gitHub } from '../support/loopback.js'
import { posixTest } from '../support/platform.js'
import { type Inputs, runAction, startAction, tally, until } from '../support/runner.js'
import { seeded } from '../support/simulation.js'
import { workspaceState } from '../support/workspace-state.js'

const repo = history({ commits: 8, bugFrom: 6 })
const quick = { good: repo.sha(0), test: './check', confirm: 0, 'revert-check': false }
const found = { status: 'found', commit: repo.sha(6) }

describe('the journal', () => {
  test('may be in the workspace, holds no output, and is set aside for other scripts', async () => {
    const workspace = repo.clone()
    const inputs = { ...quick, test: 'echo "ValueError: private words"; ./check', journal: 'state/journal' }
    expect((await runAction(workspace, { ...inputs, 'max-runs': 3 })).outputs.status).toBe('incomplete')
    expect((await runAction(workspace, inputs)).outputs).toMatchObject({ ...found, runs: '2' })
    const text = readFileSync(join(workspace, inputs.journal), 'utf8')
    expect(text).not.toContain('private')

    const other = await runAction(workspace, { ...inputs, test: './check' })
    expect(other.outputs.runs).toBe('5')
    expect(other.summary).toContain('was for other scripts')
    expect(readFileSync(join(workspace, `${inputs.journal}.1.old`), 'utf8')).toBe(text)
  })

  test('that was released as format 1 opens whole, and cut at any byte loses only its last line', () => {
    const whole = readFileSync(new URL('../fixtures/journal-1.jsonl', import.meta.url), 'utf8')
    const [{ fingerprint }, ...trials] = whole
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
    const file = join(temporaryFolder(), 'journal')
    for (
      let length = 0;
      length <= whole.length;
      length += length > 500 && length < whole.length - 50 ? 37 : 1
    ) {
      const cut = whole.slice(0, length)
      writeFileSync(file, cut)
      new Journal(file, fingerprint).append(trials[0])
      expect(readFileSync(file, 'utf8').startsWith(cut)).toBe(true)
      const kept = trials.slice(0, Math.max(0, cut.split('\n').length - 2))
      expect(new Journal(file, fingerprint).earlier).toEqual([...kept, trials[0]])
    }
  })

  test.each([
    ['{"firstbad":"journal","version":2,"more":true}\n', 'newer firstbad (format 2)'],
    ['{"firstbad":"journal","version":1,"fingerprint":"a"}\n{"id":\n', 'damaged at line 2'],
    ['my notes', 'is not a journal'],
  ])('%j is refused and left alone', async (text, message) => {
    const workspace = repo.clone()
    write(workspace, { journal: text })
    expect((await runAction(workspace, { ...quick, journal: 'journal' })).errors).toContain(message)
    expect(readFileSync(join(workspace, 'journal'), 'utf8')).toBe(text)
  })
})

test('the budget stops a run under way, and restores the workspace', async () => {
  const workspace = repo.clone()
  const before = workspaceState(workspace)
  const run = await runAction(workspace, { ...quick, test: 'sleep 600', budget: '4s' })
  expect(run.result).toMatchObject({ status: 'incomplete', cause: 'budget' })
  expect(workspaceState(workspace)).toEqual(before)
})

test('the budget starts no run that cannot finish', async () => {
  const journal = join(temporaryFolder(), 'journal')
  await runAction(repo.clone(), { ...quick, journal, 'max-runs': 3 })
  writeFileSync(journal, readFileSync(journal, 'utf8').replaceAll(/"testMs":\d+/g, '"testMs":3600000'))
  const run = await runAction(repo.clone(), { ...quick, journal, budget: '50m' })
  expect(run.outputs).toMatchObject({
    status: 'incomplete',
    runs: '0',
    candidates: JSON.stringify(repo.shas.slice(5)),
  })
})

posixTest(
  'killed at random points, the workspace always comes back and one run at most is repeated',
  async () => {
    const random = seeded(5)
    const workspace = repo.clone()
    write(workspace, { number: 'edited\n', mine: 'untracked\n' })
    const before = workspaceState(workspace)
    for (let round = 0; round < 2; round++) {
      const runs = tally()
      const inputs = {
        ...quick,
        test: `echo run >> ${runs.path}; ./check`,
        journal: join(temporaryFolder(), 'journal'),
      }
      const { child, finished, output } = startAction(workspace, inputs)
      const point = Math.floor(random() * 6)
      await until(() => output.stdout.includes('Searching') && runs.lines().length >= point)
      await sleep(random() * 120)
      child.kill('SIGKILL')
      const killed = await finished
      if (round % 2) await killed.post()
      expect((await runAction(workspace, inputs)).outputs).toMatchObject(found)
      expect(workspaceState(workspace)).toEqual(before)
      expect(runs.lines().length).toBeLessThanOrEqual(6)
    }
  },
)

describe('through artifacts', () => {
  async function runner() {
    const [github, service] = [await gitHub(), await artifactService()]
    github.artifactService = service
    const start = (run: number, attempt: number, inputs: Inputs = {}) =>
      startAction(
        repo.clone(),
        { ...quick, token: github.token, ...inputs },
        { env: { ...github.env, ...service.env(run, attempt) } },
      )
    return { github, service, start }
  }

  test('the next run goes on, and a finished search leaves nothing to resume', async () => {
    const { start } = await runner()
    await start(1, 1, { 'max-runs': 4 }).finished
    expect((await start(2, 1).finished).outputs).toMatchObject({ ...found, runs: '1' })
    expect((await start(3, 1).finished).outputs.runs).toBe('5')
  })

  posixTest('after a cancellation the post step uploads, and a re-run goes on', async () => {
    const { start, service } = await runner()
    const runs = tally()
    const test = `echo >> ${runs.path}.all; if [ $(wc -l < ${runs.path}.all) = 4 ]; then echo held >> ${runs.path}; sleep 600; fi; ./check`
    const { child, finished } = start(1, 1, { test })
    await until(() => runs.lines().length)
    child.kill('SIGINT')
    const cancelled = await finished
    expect(service.artifacts).toEqual([])
    await cancelled.post()
    expect((await start(1, 2, { test }).finished).outputs).toMatchObject({ ...found, runs: '2' })
  })

  test("a fork's journal is never taken", async () => {
    const { start, github } = await runner()
    await start(1, 1, { 'max-runs': 2 }).finished
    github.runs.push({ id: 1, sha: repo.sha(8), isFork: true })
    expect((await start(2, 1).finished).outputs.runs).toBe('5')
  })

  test('where they are unavailable, that is said once', async () => {
    const { start, github, service } = await runner()
    github.withheld.add('actions: read')
    service.refusal = 403
    const run = await start(1, 1, { 'max-runs': 2 }).finished
    expect(run.outputs.status).toBe('incomplete')
    expect(run.log.match(/artifacts is unavailable.*/g)).toEqual([expect.stringContaining('actions: read')])
  })
})
