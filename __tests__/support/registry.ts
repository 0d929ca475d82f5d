import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { crc32, gzipSync } from 'node:zlib'
import { START, temporaryFolder } from './history.js'

/** A release exports `value`, which should be 42, or else what the packages that it needs export. */
export interface Release {
  /** After the first commit of a history. */
  day: number
  value?: number
  needs?: Record<string, string>
}

export type Published = Record<string, Record<string, Release>>

export const dateOf = (day: number) => new Date((START + day * 86_400) * 1000).toISOString()

/** 1.0.0 is old, and 1.1.0 and those after it come on `days`. */
export const releases = (days: number[], brokenFrom = Infinity, more: Partial<Release> = {}) =>
  Object.fromEntries(
    [-9, ...days].map((day, n) => [`1.${n}.0`, { day, value: n < brokenFrom ? 42 : 41, ...more }]),
  )

function tarball(files: Record<string, string>) {
  const blocks = Object.entries(files).flatMap(([name, text]) => {
    const header = Buffer.alloc(512)
    const octal = (value: number, at: number, width: number) =>
      header.write(value.toString(8).padStart(width, '0'), at)
    header.write(`package/${name}`)
    octal(0o644, 100, 7)
    octal(text.length, 124, 11)
    octal(0, 136, 11)
    header.write('        0', 148)
    header.write('ustar\u000000', 257)
    header.write(
      `${header
        .reduce((sum, byte) => sum + byte, 0)
        .toString(8)
        .padStart(6, '0')}\0`,
      148,
    )
    return [header, Buffer.from(text.padEnd(Math.ceil(text.length / 512) * 512, '\0'))]
  })
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]))
}

function zip(files: Record<string, string>) {
  const numbers = (widths: string, ...values: number[]) =>
    Buffer.concat(
      values.map((value, index) => {
        const bytes = Buffer.alloc(Number(widths[index]))
        bytes.writeUIntLE(value, 0, bytes.length)
        return bytes
      }),
    )
  let [body, directory] = [Buffer.alloc(0), Buffer.alloc(0)]
  for (const [name, text] of Object.entries(files)) {
    const common = numbers(
      '2222244422',
      20,
      0,
      0,
      0,
      33,
      crc32(text),
      text.length,
      text.length,
      name.length,
      0,
    )
    const place = numbers('22244', 0, 0, 0, 0, body.length)
    directory = Buffer.concat([directory, numbers('42', 0x02014b50, 20), common, place, Buffer.from(name)])
    body = Buffer.concat([body, numbers('4', 0x04034b50), common, Buffer.from(name + text)])
  }
  const count = Object.keys(files).length
  const end = numbers('42222442', 0x06054b50, 0, 0, count, count, directory.length, body.length, 0)
  return Buffer.concat([body, directory, end])
}

function npmPackage(name: string, version: string, { value, needs = {} }: Release) {
  const exported = [value ?? 42, ...Object.keys(needs).map((other) => `require('${other}')`)]
  return tarball({
    'package.json': JSON.stringify({ name, version, dependencies: needs }),
    'index.js': `module.exports = Math.min(${exported})`,
  })
}

function wheel(name: string, version: string, { value, needs = {} }: Release) {
  const info = `${name}-${version}.dist-info`
  const requires = Object.entries(needs).map(([other, range]) => `Requires-Dist: ${other}${range}\n`)
  const exported = [value ?? 42, ...Object.keys(needs).map((other) => `__import__('${other}').VALUE`)]
  return zip({
    [`${name}.py`]: `VALUE = min([${exported}])\n`,
    [`${info}/METADATA`]: `Metadata-Version: 2.1\nName: ${name}\nVersion: ${version}\n${requires.join('')}`,
    [`${info}/WHEEL`]: 'Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n',
    [`${info}/RECORD`]: `${name}.py,,\n${info}/METADATA,,\n${info}/WHEEL,,\n${info}/RECORD,,\n`,
  })
}

/** Serves the same packages as an npm registry, and under /simple as a Python index. Both know upload times. */
export async function startRegistry(published: Published) {
  const packed = new Map<string, Buffer>()
  const fileOf = (kind: 'tgz' | 'whl', name: string, version: string) => {
    const key = [kind, name, version].join()
    if (!packed.has(key))
      packed.set(key, (kind === 'tgz' ? npmPackage : wheel)(name, version, published[name][version]))
    return packed.get(key)!
  }
  const sha256 = (name: string, version: string) =>
    createHash('sha256')
      .update(fileOf('whl', name, version))
      .digest('hex')
  const integrity = (name: string, version: string) =>
    `sha512-${createHash('sha512')
      .update(fileOf('tgz', name, version))
      .digest('base64')}`
  const tarballUrl = (name: string, version: string) =>
    `${url}/${name}/-/${name.split('/').at(-1)}-${version}.tgz`
  const each = <T>(name: string, value: (version: string, release: Release) => T) =>
    Object.fromEntries(
      Object.entries(published[name]).map(([version, release]) => [version, value(version, release)]),
    )

  const answer = (path: string): [type: string, body: Buffer | string] | undefined => {
    const [, python, name = '', version, kind] =
      /^\/(simple\/)?((?:@[^/]+\/)?[^/]+)\/?(?:.*-(\d[\d.]*\d)\S*\.(tgz|whl))?$/.exec(path) ?? []
    if (!published[name] || (version && !published[name][version])) return undefined
    if (version) return ['application/octet-stream', fileOf(kind as 'tgz', name, version)]
    if (python) {
      const files = each(name, (version, { day }) => ({
        filename: `${name}-${version}-py3-none-any.whl`,
        url: `${name}-${version}-py3-none-any.whl`,
        hashes: { sha256: sha256(name, version) },
        'upload-time': dateOf(day),
      }))
      const page = { meta: { 'api-version': '1.1' }, name, files: Object.values(files) }
      return ['application/vnd.pypi.simple.v1+json', JSON.stringify(page)]
    }
    const versions = each(name, (version, { needs }) => ({
      name,
      version,
      dependencies: needs,
      dist: { tarball: tarballUrl(name, version), integrity: integrity(name, version) },
    }))
    const latest = Object.keys(versions).at(-1)
    const time = each(name, (_, { day }) => dateOf(day))
    return ['application/json', JSON.stringify({ name, 'dist-tags': { latest }, versions, time })]
  }
  const server = createServer((request, response) => {
    const [type, body] = answer(decodeURIComponent(request.url!)) ?? []
    response.writeHead(body ? 200 : 404, { 'content-type': type ?? 'application/json' }).end(body ?? '{}')
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`

  return {
    url,
    published,
    sha256,
    env: {
      // What `npm test` sets would come first.
      ...Object.fromEntries(
        Object.keys(process.env).flatMap((name) => (/^(npm|pip|uv)_/i.test(name) ? [[name, undefined]] : [])),
      ),
      npm_config_registry: url,
      npm_config_cache: temporaryFolder(),
      npm_config_audit: 'false',
      npm_config_fund: 'false',
      npm_config_update_notifier: 'false',
      npm_config_fetch_retries: '0',
      PIP_CONFIG_FILE: process.platform === 'win32' ? 'nul' : '/dev/null',
      PIP_INDEX_URL: `${url}/simple`,
      PIP_DISABLE_PIP_VERSION_CHECK: '1',
    },
    /** A package-lock.json with these versions at the top. */
    lockfile(manifest: { name: string; dependencies: object }, versions: Record<string, string>) {
      const entries = Object.entries(versions).map(([name, version]) => [
        `node_modules/${name}`,
        { version, resolved: tarballUrl(name, version), dependencies: published[name][version].needs },
      ])
      const packages = { '': manifest, ...Object.fromEntries(entries) }
      return `${JSON.stringify({ name: manifest.name, lockfileVersion: 3, packages }, undefined, 2)}\n`
    },
    close() {
      server.closeAllConnections()
      server.close()
    },
  }
}
