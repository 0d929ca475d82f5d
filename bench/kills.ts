import { setTimeout as sleep } from 'node:timers/promises'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { ACTS, GIT_ACTS, PATHS, Person, projectOfAPerson, SPOIL } from '../__tests__/support/person.js'
import { cliPath, start, until } from '../__tests__/support/runner.js'
import { below, seeded } from '../__tests__/support/simulation.js'
import { table, target } from './print.js'

const KILLS = Number(process.env.BENCH_KILLS ?? 1000)
const KILLS_IN_A_CLONE = 10

/** A person works at random moments, while searches and the recoveries after them are killed at random moments. */
export async function kills() {
  const repo = projectOfAPerson()
  const flags = [
    cliPath,
    '--good',
    repo.sha(0),
    '--test',
    'echo $$ > log; ./check',
    '--confirm',
    '1',
    '--build',
    `${SPOIL}; git stash clear`,
  ]
  const count = {
    Kills: 0,
    'During a recovery': 0,
    'Lines written': 0,
    'Lines lost': 0,
    'Left unrestored': 0,
    'Git files spoiled': 0,
  }
  for (let seed = Number(process.env.BENCH_SEED ?? 0); count.Kills < KILLS; seed++) {
    const [random, person] = [seeded(seed), new Person(repo.clone())]
    const act = () =>
      random() < 0.3
        ? person.actInGit(GIT_ACTS[below(random, GIT_ACTS.length)])
        : person.act(ACTS[below(random, ACTS.length)], PATHS[below(random, PATHS.length)])
    const saved = (name: string) => existsSync(join(person.folder, '.git/firstbad', name))
    let told = ''
    for (let round = 0; round < KILLS_IN_A_CLONE; round++) {
      // A recovery shows by the claim that it makes. Each kill in the midst of one leaves a claim more.
      const heir = `heir-${[1, 2, 3, 4, 5, 6, 7, 8, 9, 10].find((n) => !saved(`heir-${n}`))}`
      const wasKilled = saved('')
      const mode = [[], [], [], [], ['--isolate'], ['--jobs', '2']][below(random, 6)]
      const { child, done, output } = start([...flags, ...mode], person.folder)
      const hasBegun = () => output.stderr !== '' || child.exitCode !== null
      const aimsAtRecovery = wasKilled && random() < 0.5
      await until(() => hasBegun() || (aimsAtRecovery && saved(heir)))
      for (let acts = aimsAtRecovery ? 1 : 1 + below(random, 3); acts > 0; acts--) {
        await sleep(random() * (aimsAtRecovery ? 60 : 400))
        act()
      }
      await sleep(random() * 30)
      const isKilled = child.kill('SIGKILL')
      const { stdout, stderr } = await done
      told += stdout + stderr
      count.Kills += Number(isKilled)
      count['During a recovery'] += Number(isKilled && saved(heir))
      act()
    }
    const { stdout, stderr } = await start([...flags, '--max-runs', '1'], person.folder).done
    const lost = person.lost(told + stdout + stderr)
    const spoiled = person.spoiled()
    if (lost.length + spoiled.length > 0 || saved(''))
      console.log(`Seed ${seed} lost ${[...lost, ...spoiled].join(' ')}\n${stderr}`)
    count['Git files spoiled'] += spoiled.length
    count['Lines written'] += person.written.size
    count['Lines lost'] += lost.length
    count['Left unrestored'] += Number(saved(''))
  }
  table([count])
  target('nothing lost', count['Lines lost'] + count['Left unrestored'] + count['Git files spoiled'] === 0)
}
