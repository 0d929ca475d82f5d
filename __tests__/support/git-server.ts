import { spawn } from 'node:child_process'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { baseEnv } from './history.js'

/** `git http-backend` on loopback, for the repositories below `root`. Like GitHub, it demands exactly one token. */
export async function startGitServer(root: string, token: string) {
  const header = `basic ${Buffer.from(`x-access-token:${token}`).toString('base64')}`
  const state = { connections: 0, failures: 0, authorizations: [] as string[] }
  const server = createServer((request, response) => {
    const url = new URL(request.url!, 'http://loopback')
    const given = request.headersDistinct.authorization ?? []
    state.authorizations.push(...given)
    if (given.length > 1) return void response.writeHead(400).end('Duplicate header')
    if (given[0] !== header) return void response.writeHead(401, { 'www-authenticate': 'Basic' }).end()
    if (state.failures > 0 && state.failures--) return void response.writeHead(502).end()
    if (request.method === 'GET') state.connections++
    const env = {
      ...baseEnv,
      GIT_PROJECT_ROOT: root,
      GIT_HTTP_EXPORT_ALL: '1',
      GIT_PROTOCOL: request.headers['git-protocol'] as string,
      REQUEST_METHOD: request.method,
      PATH_INFO: url.pathname,
      QUERY_STRING: url.search.slice(1),
      CONTENT_TYPE: request.headers['content-type'],
      HTTP_CONTENT_ENCODING: request.headers['content-encoding'],
    }
    const backend = spawn('git', ['http-backend'], { env, stdio: ['pipe', 'pipe', 'ignore'] })
    request.pipe(backend.stdin).on('error', () => undefined)
    const chunks: Buffer[] = []
    backend.stdout.on('data', (chunk) => chunks.push(chunk))
    backend.on('close', () => {
      const reply = Buffer.concat(chunks)
      const split = reply.indexOf('\r\n\r\n')
      const headers = Object.fromEntries(
        reply
          .toString('utf8', 0, split)
          .split('\r\n')
          .map((line) => line.split(': ')),
      )
      response.writeHead(parseInt(headers.Status ?? '200'), headers).end(reply.subarray(split + 4))
    })
  })
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  return {
    url,
    header: `AUTHORIZATION: ${header}`,
    state,
    close: () => void server.close().closeAllConnections(),
  }
}
