import { execFile } from 'node:child_process'
import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { percent, table, target } from './print.js'

const HISTORIES = Number(process.env.BENCH_HISTORIES ?? 100_000)
const FIRST_SEED = Number(process.env.BENCH_SEED ?? 0)

export async function histories() {
  const parts = availableParallelism()
  const script = fileURLToPath(new URL('histories-count.ts', import.meta.url))
  const outputs = await Promise.all(
    Array.from({ length: parts }, (_, part) =>
      promisify(execFile)(
        process.execPath,
        [
          ...process.execArgv,
          '--max-semi-space-size=64',
          script,
          `${part}`,
          `${parts}`,
          `${FIRST_SEED}`,
          `${FIRST_SEED + HISTORIES}`,
        ],
        { maxBuffer: Infinity },
      ),
    ),
  )
  const seeds: Record<string, number[]> = {}
  for (const { stdout } of outputs)
    for (const [name, its] of Object.entries<number[]>(JSON.parse(stdout)))
      seeds[name] = [...(seeds[name] ?? []), ...its]
  const count = (name: string) => seeds[name]?.length ?? 0
  const total = (group: string) =>
    ['right', 'undecided', 'wrong'].reduce((sum, each) => sum + count(`${group} ${each}`), 0)
  const row = (name: string, group: string) => ({
    '': name,
    Histories: total(group).toLocaleString('en'),
    ...Object.fromEntries(
      ['right', 'undecided', 'wrong'].map((each) => [
        each,
        `${percent(count(`${group} ${each}`) / total(group))} (${count(`${group} ${each}`)})`,
      ]),
    ),
  })
  table([
    row('firstbad, with a culprit', 'ours true'),
    row('Plain bisection, with a culprit', 'plain true'),
    row('firstbad, with none', 'ours false'),
    row('Plain bisection, with none', 'plain false'),
    row('firstbad, flaky tests', 'flaky'),
    row('firstbad, flaky tests that seemed steady', 'unnoticed'),
    row('firstbad, a search for a fix', 'fix'),
    row('blame, with a given test', 'blame'),
    row('blame, in a red job', 'build'),
    row('blame, in a red job whose base is red too', 'red base'),
    row('the cause, where Node or the date has moved', 'outside'),
  ])
  table(
    ['twin', 'bringsTest', 'again', 'differs', 'build misledByRecord', 'build wrongReason'].map((name) => ({
      '': name,
      Histories: count(name),
    })),
  )
  for (const name of [
    'innocent',
    'lessThanPlain',
    'otherAnswer',
    'untrue',
    'unfinished',
    'thrown',
    'fix wrong',
    'blame wrong',
    'falseClash',
    'build cleared',
    'build accused',
    'build accusedEarly',
    'build innocent',
    'build wrongOutsideCause',
  ])
    target(
      `no history is ${name}${count(name) ? `, but these seeds are: ${seeds[name].slice(0, 30).join()}` : ''}`,
      count(name) === 0,
    )
  target('95% of those with a culprit are answered', count('ours true right') / total('ours true') >= 0.95)
  target('90% of red jobs get a blame', 1 - count('build undecided') / total('build') >= 0.9)
  const wrong = count('flaky wrong') + count('unnoticed wrong')
  target(
    'under 1% are wrong on flaky tests, those that seemed steady too',
    wrong / (total('flaky') + total('unnoticed')) < 0.01,
  )
}
