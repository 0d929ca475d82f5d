import { readFileSync } from 'node:fs'
import * as v from 'valibot'
import type { Connection } from '../github/connection.js'
import { fullVersion, type Runtime } from './runtimes.js'
import { setUpStep, type Today } from './today.js'

// Where set-up actions get their runtimes, and where the checksums of those are published.

export interface Archive {
  url: string
  sha256: string | undefined
  /** The script in it that installs it into a tool cache. Otherwise its one folder is the runtime. */
  installer?: string
}

interface Wanted {
  version: string
  /** As the tool cache names it. */
  arch: string
  inputs: Record<string, string | null>
  env: NodeJS.ProcessEnv
  connection: Connection
  read: (url: string) => Promise<string>
}

const isWindows = process.platform === 'win32'

/** A company's own GitHub often has runners that must not reach the internet. */
function sourceOr(given: string | null | undefined, usual: string, { apiUrl }: Connection): string {
  if (given === null) throw new Error("the address of the workflow's mirror cannot be read")
  if (!given && apiUrl !== 'https://api.github.com') throw new Error('the workflow names no mirror')
  return (given || usual).replace(/\/+$/, '')
}

const checksumIn = (list: string, file: string): string | undefined =>
  list
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .find(([, name]) => name === file)?.[0]

async function node({ version, arch, inputs, connection, read }: Wanted): Promise<Archive> {
  const folder = `${sourceOr(inputs.mirror, 'https://nodejs.org/dist', connection)}/v${version}`
  const file = `node-v${version}-${isWindows ? `win-${arch}.zip` : `${process.platform}-${arch}.tar.gz`}`
  return { url: `${folder}/${file}`, sha256: checksumIn(await read(`${folder}/SHASUMS256.txt`), file) }
}

const text = v.optional(v.string(), '')
const GO_RELEASES = v.array(
  v.object({
    version: text,
    files: v.array(v.object({ filename: text, os: text, arch: text, kind: text, sha256: text })),
  }),
)

async function go({ version, arch, inputs, env, connection, read }: Wanted): Promise<Archive> {
  const given = inputs['go-download-base-url']
  const source = sourceOr(
    given === undefined ? env.GO_DOWNLOAD_BASE_URL : given,
    'https://go.dev/dl',
    connection,
  )
  const [os, cpu] = [isWindows ? 'windows' : process.platform, { x64: 'amd64', x86: '386' }[arch] ?? arch]
  const file = v
    .parse(GO_RELEASES, JSON.parse(await read(`${source}/?mode=json&include=all`)))
    .find((release) => fullVersion(release.version.slice('go'.length)) === version)
    ?.files.find((each) => each.os === os && each.arch === cpu && each.kind === 'archive')
  if (!file) throw new Error('its source does not list it')
  return { url: `${source}/${file.filename}`, sha256: file.sha256 }
}

const PYTHON_RELEASES = v.array(
  v.object({ files: v.array(v.object({ filename: text, download_url: text })) }),
)

async function python({ version, arch, connection, read }: Wanted): Promise<Archive> {
  if (process.platform !== 'linux') throw new Error('its installer would change this machine')
  const { octokit, repo } = connection.client('actions/python-versions')!
  const { data } = await octokit.rest.repos.getContent({
    ...repo,
    path: 'versions-manifest.json',
    mediaType: { format: 'raw' },
  })
  const system = /^VERSION_ID="?([\w.]+)/m.exec(readFileSync('/etc/os-release', 'utf8'))?.[1]
  const name = `python-${version}-linux-${system}-${arch}.tar.gz`
  const url = v
    .parse(PYTHON_RELEASES, typeof data === 'string' ? JSON.parse(data) : data)
    .flatMap(({ files }) => files)
    .find(({ filename }) => filename === name)?.download_url
  if (!url) throw new Error('its source does not list it')
  return {
    url,
    sha256: checksumIn(await read(new URL('hashes.sha256', url).href), name),
    installer: 'setup.sh',
  }
}

const SOURCES: Record<string, (wanted: Wanted) => Promise<Archive>> = { Node: node, Go: go, Python: python }

/** Throws the reason if the runtime's action offers no such archive. */
export function archiveOf(
  runtime: Runtime,
  today: Today,
  wanted: Omit<Wanted, 'inputs' | 'env'>,
): Promise<Archive> {
  const source = SOURCES[runtime.name]
  if (!source) throw new Error('firstbad does not download it')
  return source({ ...wanted, env: today.env, inputs: setUpStep(today, runtime)?.inputs ?? {} })
}
