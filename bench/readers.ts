import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { table, target } from './print.js'
import { READERS } from './readers-inputs.js'

// Ten times the input takes a linear reader about 10 times as long, and a quadratic one up to 100 times.
const MOST_TIMES = 30
const MOST_SECONDS = 120

/** Each reader gets a process of its own, so that a slow one can be ended and none inherits a full heap. */
function measure(name: string): number[] | undefined {
  const program = fileURLToPath(new URL('readers-measure.ts', import.meta.url))
  const { status, stdout } = spawnSync(process.execPath, [...process.execArgv, program, name], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: MOST_SECONDS * 1000,
    killSignal: 'SIGKILL',
  })
  return status === 0 ? JSON.parse(stdout) : undefined
}

export function readers() {
  const wanted = new RegExp(process.env.BENCH_READERS ?? '', 'i')
  const rows = Object.entries(READERS)
    .filter(([name]) => wanted.test(name))
    .map(([name, { size, unit }]) => {
      const [usual, large] = measure(name) ?? [NaN, NaN]
      return { name, input: `${size.toLocaleString('en')} ${unit}`, usual, large, times: large / usual }
    })
  if (rows.length === 0) throw new Error(`BENCH_READERS matches none of ${Object.keys(READERS).join('; ')}.`)
  const shown = (value: number) => (Number.isNaN(value) ? 'none' : value.toFixed(value < 1 ? 2 : 1))
  table(
    rows.map(({ name, input, usual, large, times }) => ({
      Reader: name,
      Input: input,
      ms: shown(usual),
      'ms at ten times': shown(large),
      Ratio: shown(times),
    })),
  )
  const missed = rows.filter(({ times }) => !(times <= MOST_TIMES)).map(({ name }) => name)
  target(
    [`ten times the input takes at most ${MOST_TIMES} times as long`, ...missed].join('\n  not: '),
    missed.length === 0,
  )
}
