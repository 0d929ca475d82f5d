import { execFileSync } from 'node:child_process'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { history, temporaryFolder } from '../__tests__/support/history.js'
import { copiesOf } from '../__tests__/support/workspace-state.js'
import { firstbad } from './contestants.js'
import { table, target } from './print.js'

const FILES_IN_A_FOLDER = 20
const SIZES = (process.env.BENCH_FILES ?? '50000,500000').split(',').map(Number)
const median = (values: number[]) => values.sort((a, b) => a - b)[values.length >> 1]

async function seconds(work: () => unknown) {
  const began = performance.now()
  await work()
  return (performance.now() - began) / 1000
}

/** What ignored files add to a search, counted in copies of the tree by `cp -a`. */
export async function ignored() {
  const repo = history({ commits: 64, bugFrom: 40, files: () => ({ '.gitignore': 'node_modules\n' }) })
  const rows = []
  for (const files of SIZES) {
    const [bare, full] = [repo.clone(), repo.clone()]
    for (let n = 0; n < files; n++) {
      const folder = join(full, 'node_modules', `${Math.floor(n / FILES_IN_A_FOLDER)}`)
      if (n % FILES_IN_A_FOLDER === 0) mkdirSync(folder, { recursive: true })
      writeFileSync(join(folder, `${n}.js`), 'x'.repeat(2000))
    }
    for (const mode of ['--isolate', '--no-isolate']) {
      const rounds = []
      for (let round = 0; round < 3; round++) {
        const copy = temporaryFolder()
        const cp = await seconds(() => execFileSync('cp', ['-a', full, copy]))
        const without = await firstbad(bare, repo.sha(0), './check', [mode])
        const beside = await firstbad(full, repo.sha(0), './check', [mode])
        const removal = await seconds(async () => {
          while (copiesOf(full).length > 0) await sleep(50)
        })
        rounds.push({ cp, added: beside.seconds - without.seconds, removal, megabytes: beside.megabytes })
        rmSync(copy, { recursive: true })
      }
      const middle = (key: 'cp' | 'added' | 'removal' | 'megabytes') =>
        median(rounds.map((each) => each[key]))
      rows.push({
        Files: files,
        Mode: mode,
        'Seconds added': middle('added').toFixed(1),
        Copies: (middle('added') / middle('cp')).toFixed(2),
        'Peak MB': Math.round(middle('megabytes')),
        'Removal afterwards, in copies': (middle('removal') / middle('cp')).toFixed(2),
      })
    }
    rmSync(full, { recursive: true })
  }
  table(rows)
  target(
    '50,000 files add at most two copies',
    rows.every(({ Files, Copies }) => Files > 50_000 || Number(Copies) <= 2),
  )
}
