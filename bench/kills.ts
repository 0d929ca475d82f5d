import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import { cliPath, start, until } from '../__tests__/support/runner.js'
import { below, seeded } from '../__tests__/support/simulation.js'
import { copiesOf, everyByte } from '../__tests__/support/workspace-state.js'
import { used, usedProject, wrecking } from '../__tests__/support/wreck.js'
import { table, target } from './print.js'

const KILLS = Number(process.env.BENCH_KILLS ?? 300)
const MOST_KILLS_IN_A_ROW = 4

function differences(before: Record<string, string>, clone: string) {
  try {
    const now = everyByte(clone)
    return Object.keys({ ...before, ...now }).filter((path) => !isDeepStrictEqual(before[path], now[path]))
  } catch (error) {
    return [String(error)]
  }
}

async function killsIn(mode: string[]) {
  const repo = usedProject()
  const flags = [cliPath, repo.sha(0), '--no-resume', '--test', wrecking('RANDOM'), ...mode]
  const isInPlace = mode.includes('--no-isolate')
  const count = {
    Mode: mode.join(' '),
    Kills: 0,
    'Before the next search began': 0,
    Checks: 0,
    'Clones changed': 0,
    'Copies left': 0,
  }
  for (let seed = Number(process.env.BENCH_SEED ?? 0); count.Kills < KILLS; seed++) {
    const [random, clone] = [seeded(seed), used(repo.clone())]
    const before = everyByte(clone)
    const check = (log: string) => {
      const changed = differences(before, clone)
      if (changed.length > 0) console.log(`Seed ${seed} changed ${changed.slice(0, 10).join(' ')}\n${log}`)
      count.Checks++
      count['Clones changed'] += Number(changed.length > 0)
    }
    for (let left = 1 + below(random, MOST_KILLS_IN_A_ROW); left > 0; left--) {
      const aimsAtRecovery = copiesOf(clone).length > 0 && random() < 0.5
      const { child, done, output } = start(flags, clone)
      // A recovery comes before the first line of output, and about this long after the start.
      if (aimsAtRecovery) await sleep(150 + random() * 200)
      else
        await until(() => output.stderr !== '' || child.exitCode !== null).then(() => sleep(random() * 1200))
      const [isKilled, isEarly] = [child.kill('SIGKILL'), output.stderr === '']
      const { stderr } = await done
      count.Kills += Number(isKilled)
      count['Before the next search began'] += Number(isKilled && isEarly)
      // Beside a copy, the checkout needs no recovery.
      if (!isInPlace) check(stderr)
    }
    const { stdout, stderr } = await start([...flags, '--max-runs', '1'], clone).done
    check(stdout + stderr)
    count['Copies left'] += Number(copiesOf(clone).length > 0)
  }
  return count
}

/** Scripts wreck whatever they find, while searches and the recoveries after them are killed at random moments. */
export async function kills() {
  const rows = []
  for (const mode of [['--isolate'], ['--jobs', '2'], ['--no-isolate']])
    if (mode[0] === (process.env.BENCH_MODE ?? mode[0])) rows.push(await killsIn(mode))
  table(rows)
  target(
    'every byte is as it was',
    rows.every((row) => row['Clones changed'] + row['Copies left'] === 0),
  )
}
