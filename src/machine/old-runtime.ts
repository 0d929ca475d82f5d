import { execFile } from 'node:child_process'
import { createHash } from 'node:crypto'
import { createReadStream, createWriteStream, existsSync, mkdirSync, mkdtempSync, readdirSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { text } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { promisify } from 'node:util'
import type { Connection } from '../github/connection.js'
import { createDownload } from '../github/transport.js'
import type { Runtime } from './runtimes.js'
import { archiveOf } from './sources.js'
import { isFolderOf, type Today } from './today.js'

const [MOST_LIST_BYTES, MOST_ARCHIVE_BYTES] = [16 * 2 ** 20, 512 * 2 ** 20]
const DOWNLOAD_MS = 180_000
// The tar of Git for Windows reads no zip.
const TAR =
  process.platform === 'win32' ? join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', 'tar.exe') : 'tar'

/** The folder of another version, beside one of the tool cache. */
export function cachedBeside(folder: string, version: string): string | undefined {
  const tool = dirname(dirname(folder))
  return readdirSync(tool)
    .filter((name) => isFolderOf(version, name))
    .map((name) => join(tool, name, basename(folder)))
    .find((each) => existsSync(`${each}.complete`))
}

/** Downloads a runtime to a new folder in `scratch`, and gives its top. Nothing of it is unpacked before it is checked. */
export async function downloadRuntime(
  runtime: Runtime,
  { version, arch }: { version: string; arch: string },
  {
    today,
    connection,
    scratch,
    signal,
  }: { today: Today; connection: Connection; scratch: string; signal: AbortSignal },
): Promise<string> {
  const download = createDownload({ timeoutMs: DOWNLOAD_MS, signal })
  const read = (url: string): Promise<string> => text(download(url, MOST_LIST_BYTES))
  const { url, sha256, installer } = await archiveOf(runtime, today, { version, arch, connection, read })
  if (!sha256) throw new Error('its source publishes no checksum for it')

  const folder = mkdtempSync(join(scratch, 'runtime-'))
  const [archive, unpacked, hash] = [join(folder, 'archive'), join(folder, 'unpacked'), createHash('sha256')]
  await pipeline(download(url, MOST_ARCHIVE_BYTES), createWriteStream(archive))
  await pipeline(createReadStream(archive), hash)
  if (hash.digest('hex') !== sha256.toLowerCase())
    throw new Error('the download does not match its published checksum')

  mkdirSync(unpacked)
  const env = { ...today.env, RUNNER_TOOL_CACHE: folder, AGENT_TOOLSDIRECTORY: folder }
  const run = (program: string, args: string[], more = {}): Promise<unknown> =>
    promisify(execFile)(program, args, { cwd: unpacked, env: { ...env, ...more }, signal }).catch(() => {
      throw new Error(`${basename(program)} failed to install it`)
    })
  await run(TAR, ['-xf', archive, `--strip-components=${installer ? 0 : 1}`])
  if (!installer) return unpacked
  await run('bash', [installer], { LD_LIBRARY_PATH: join(unpacked, 'lib') })
  return join(folder, runtime.name, version, arch)
}
