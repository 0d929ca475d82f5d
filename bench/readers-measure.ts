// Prints the milliseconds of CPU that the named reader takes at its usual size, and at ten times that.
import { removeTemporaryFolders } from '../__tests__/support/history.js'
import { READERS } from './readers-inputs.js'

const [ROUNDS, LEAST_MS, ENOUGH_MS] = [3, 100, 2000]

function cpuMs() {
  const { user, system } = process.cpuUsage()
  return (user + system) / 1000
}

/** The best round counts, since the first pays for compiling. A quick reading is repeated within its round. */
async function timeOf(read: () => unknown) {
  const rounds: number[] = []
  while (rounds.length < ROUNDS && !(rounds[0] > ENOUGH_MS)) {
    const start = cpuMs()
    let count = 0
    for (; cpuMs() - start < LEAST_MS; count++) await read()
    rounds.push((cpuMs() - start) / count)
  }
  return Math.min(...rounds)
}

const { size, prepare } = READERS[process.argv[2]]
try {
  console.log(JSON.stringify([await timeOf(await prepare(size)), await timeOf(await prepare(10 * size))]))
} finally {
  removeTemporaryFolders()
}
// Git's launcher would keep the process alive.
process.exit()
