import { spawnSync } from 'node:child_process'
import * as fs from 'node:fs'

const identityOf = ({ dev, ino }: fs.Stats): string => `${dev}:${ino}`

function orNothing<T>(read: () => T[]): T[] {
  try {
    return read()
  } catch {
    return [] // The process or the file has gone, or is not ours to look at.
  }
}

const writtenByProc = (root: string): fs.Stats[] =>
  orNothing(() => fs.readdirSync('/proc'))
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => orNothing(() => fs.readdirSync(`/proc/${pid}/fd`).map((fd) => `/proc/${pid}/fd/${fd}`)))
    .flatMap((link) =>
      orNothing(() =>
        fs.readlinkSync(link).startsWith(`${root}/`) && fs.lstatSync(link).mode & 0o200
          ? [fs.statSync(link)]
          : [],
      ),
    )

function writtenByLsof(root: string): fs.Stats[] {
  // A field a line: "a" is how the file is open, and "n" its name.
  const { stdout } = spawnSync('lsof', ['-nPw', '-F', 'an'], {
    encoding: 'utf8',
    timeout: 10_000,
    maxBuffer: 2 ** 28,
  })
  return [...String(stdout).matchAll(/^a[wu]\nn(.*)/gm)].flatMap(([, path = '']) =>
    path.startsWith(`${root}/`) ? orNothing(() => [fs.statSync(path)]) : [],
  )
}

// libuv's flag for opening a file and sharing it with nobody, which Node does not name.
const EXCLUSIVE = 0x10000000

/** Windows does not list open files, but refuses to give one of them to us alone. */
function isHeldOnWindows(file: fs.PathLike): boolean {
  try {
    fs.closeSync(fs.openSync(file, fs.constants.O_RDONLY | EXCLUSIVE))
    return false
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EBUSY'
  }
}

/**
 * Tells the files below `root` that something is writing: our own redirected output, `tee`, a server's log.
 * Putting an older copy in their place would lose what they write.
 */
export function watchForWriters(
  root: string,
  platform = process.platform,
): (file: fs.PathLike, stats: fs.Stats) => boolean {
  if (platform === 'win32') return isHeldOnWindows
  const own = [1, 2].flatMap((descriptor) => orNothing(() => [fs.fstatSync(descriptor)]))
  const written = new Set(
    [...own, ...(platform === 'linux' ? writtenByProc : writtenByLsof)(root)].map(identityOf),
  )
  return (_, stats) => written.has(identityOf(stats))
}
