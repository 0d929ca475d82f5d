import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { connect as openSocket, type AddressInfo } from 'node:net'
import type { Duplex } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { expect, test } from '@jest/globals'
import { describeRefusal, type GitHubClient } from '../../src/github/client.js'
import type { Fault } from '../support/github-server-faults.js'
import { clientOf, connect, firstRequest } from './connect.js'

const hour = 3_600_000
const read = ({ octokit, repo }: GitHubClient) =>
  octokit.rest.issues.listComments({ ...repo, issue_number: 1 })
const post = ({ octokit, repo }: GitHubClient, body = 'text') =>
  octokit.rest.issues.createComment({ ...repo, issue_number: 1, body })
const warningFor = (request: Promise<unknown>) =>
  request.then(
    () => 'it succeeded',
    (error) => describeRefusal(error, 'issues: write'),
  )

test.each<Fault['kind']>([
  'error-before',
  'drop-before',
  'drop-midway',
  'rate-limit',
  'secondary-rate-limit',
])('a read survives %s', async (kind) => {
  const { github, client } = await connect()
  github.addComment({ issue: 1, body: 'hello' })
  github.inject({ kind })
  expect((await read(client)).data).toMatchObject([{ body: 'hello' }])
  expect(github.requests).toHaveLength(2)
})

test('every read gets four tries, whatever happened to the one before', async () => {
  const { github, client } = await connect()
  github.inject({ kind: 'error-before', times: 7 })
  expect(await warningFor(read(client))).toBe('GitHub answered 502: Server Error.')
  expect(github.requests).toHaveLength(4)
  expect((await read(client)).status).toBe(200)
})

test('a server that never answers is given up on', async () => {
  const { github, client } = await connect({}, { timing: { requestTimeoutMs: 50 } })
  github.inject({ kind: 'hang', times: Infinity })
  expect(await warningFor(read(client))).toMatch(
    /^GitHub at 127\.0\.0\.1:\d+ gave no answer within 0.05 s\.$/,
  )
})

test('a dropped connection is named as such', async () => {
  const { github, client } = await connect()
  github.inject({ kind: 'drop-before', times: Infinity })
  expect(await warningFor(read(client))).toMatch(/^GitHub at \S+ could not be reached: \w/)
})

test.each([403, 429])(
  'a rate limit of an hour (%i) is not waited for, nor blamed on permissions',
  async (status) => {
    const { github, client } = await connect()
    github.inject({ kind: 'rate-limit', seconds: 3600, status })
    expect(await warningFor(read(client))).toBe(`GitHub answered ${status}: API rate limit exceeded.`)
    expect(github.requests).toHaveLength(1)
  },
)

test('a rate limit that keeps coming back is waited for twice', async () => {
  const { github, client } = await connect()
  github.inject({ kind: 'rate-limit', times: Infinity })
  await expect(read(client)).rejects.toThrow('rate limit')
  expect(github.requests).toHaveLength(3)
})

test('a refusal is not retried, and its warning names the permission', async () => {
  const { github, client } = await connect({ withheld: ['issues: write'] })
  expect(await warningFor(post(client))).toMatch(/403: Resource not accessible.*"issues: write"/)
  github.withheld.clear()
  const edit = client.octokit.rest.issues.updateComment({ ...client.repo, comment_id: 1, body: 'text' })
  expect(await warningFor(edit)).toMatch(/404: Not Found\. If it does exist.*"issues: write"/)
  expect(github.requests).toHaveLength(2)
})

test('a wrong or missing token is not blamed on permissions', async () => {
  const { github } = await connect()
  expect(await warningFor(read(clientOf(github, { token: 'expired' })))).toBe(
    'GitHub answered 401: Bad credentials.',
  )
  expect(await warningFor(read(clientOf(github, { token: '' })))).toContain('Requires authentication')
})

test('a malformed repository or address is named', async () => {
  const { github } = await connect()
  expect(() => clientOf(github, { repository: 'widgets' })).toThrow(/"widgets".*owner\/name/)
  expect(() => clientOf(github, { apiUrl: 'nowhere' })).toThrow(/"nowhere".*GITHUB_API_URL/)
})

test('a POST is not repeated by itself', async () => {
  const { github, client } = await connect()
  github.inject({ kind: 'error-after' })
  await expect(post(client)).rejects.toThrow('Server Error')
  expect(github.requests).toHaveLength(1)
})

test('createOnce looks after each failure, the last too, and then gives up', async () => {
  const { github, client } = await connect()
  github.inject({ kind: 'error-before', times: Infinity })
  const postsAtEachLook: number[] = []
  const creation = client.createOnce(
    () => post(client),
    async () => void postsAtEachLook.push(github.requests.length),
  )
  await expect(creation).rejects.toThrow('Server Error')
  expect(postsAtEachLook).toEqual([1, 2, 3, 4])
})

test('every string of a body is redacted, however deep', async () => {
  const { github, client } = await connect()
  await post(client, `it printed ${github.token}`)
  await client.octokit.graphql('{ viewer { login } }', { deep: [{ text: github.token, count: 1 }] })
  expect(github.requests.map(({ body }) => body)).toEqual([
    { body: 'it printed ***' },
    { query: '{ viewer { login } }', variables: { deep: [{ text: '***', count: 1 }] } },
  ])
})

// Each of these waits an hour unless the signal ends it.
const patient = {
  requestTimeoutMs: hour,
  retryDelaysMs: [hour],
  longestRateLimitWaitMs: 2 * hour,
  writeSpacingMs: hour,
}
const createOnce = (client: GitHubClient) =>
  client.createOnce(
    () => post(client),
    async () => undefined,
  )

test.each<[string, Fault | undefined, (client: GitHubClient) => Promise<unknown>]>([
  ['a request', { kind: 'hang' }, read],
  ['the wait for a retry', { kind: 'error-before' }, read],
  ['the wait for a rate limit', { kind: 'secondary-rate-limit', seconds: 3600 }, read],
  ['the wait in createOnce', { kind: 'error-before' }, createOnce],
  ['the wait between writes', undefined, (client) => post(client).then(() => post(client))],
])('the signal ends %s, and nothing is sent afterwards', async (_name, fault, call) => {
  const cancellation = new AbortController()
  const { github, client } = await connect({}, { signal: cancellation.signal, timing: patient })
  if (fault) github.inject(fault)
  const warning = warningFor(call(client))
  await firstRequest(github)
  await sleep(100)
  cancellation.abort()
  expect(await warning).toBe('The request to GitHub was cancelled.')
  await expect(read(client)).rejects.toThrow('cancelled')
  expect(github.requests).toHaveLength(1)
})

test('a process with a broken event file uses the client, cancels its waits and ends by itself', async () => {
  const { github } = await connect()
  github.inject({ kind: 'hang', nth: 2 })
  github.inject({ kind: 'error-before', nth: 3 })
  github.inject({ kind: 'rate-limit', nth: 4, seconds: 3600 })
  const notJson = fileURLToPath(import.meta.url)
  const script = `
    import { createClient } from '${new URL('../../src/github/client.ts', import.meta.url)}'
    const cancellation = new AbortController()
    const { octokit, repo } = createClient({
      token: '${github.token}', apiUrl: process.env.GITHUB_API_URL, repository: 'octo/widgets',
      redact: String, signal: cancellation.signal, timing: ${JSON.stringify(patient)},
    })
    const { createComment, listComments } = octokit.rest.issues
    const post = () => createComment({ ...repo, issue_number: 1, body: process.env.GITHUB_EVENT_PATH })
    const read = () => listComments({ ...repo, issue_number: 1 })
    await post()
    process.stdin.on('end', () => cancellation.abort()).resume()
    const results = await Promise.allSettled([read(), read(), read(), post()])
    console.log(results.map(({ status }) => status).join())`
  const run = promisify(execFile)(
    process.execPath,
    ['--import', 'tsx', '--input-type=module', '-e', script],
    {
      env: { ...process.env, ...github.env, GITHUB_EVENT_PATH: notJson },
      timeout: 120_000,
    },
  )
  while (github.requests.length < 4 && run.child.exitCode === null) await sleep(20)
  await sleep(100)
  run.child.stdin?.end()
  expect((await run).stdout).toBe('rejected,rejected,rejected,rejected\n')
  expect(github.comments).toMatchObject([{ body: notJson }])
})

test('requests go through the proxy, unless no_proxy names the host', async () => {
  const { github } = await connect()
  const port = Number(new URL(github.url).port)
  const sockets: Duplex[] = []
  const proxy = createServer().on('connect', (_request, socket) => {
    const upstream = openSocket(port, '127.0.0.1')
    sockets.push(socket, upstream)
    socket.write('HTTP/1.1 200 OK\r\n\r\n')
    socket.pipe(upstream).pipe(socket)
  })
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  // The toolkit never proxies 127.0.0.1, but does not recognise this spelling of it.
  const apiUrl = `http://[::ffff:127.0.0.1]:${port}`
  const environment = process.env
  try {
    const http_proxy = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`
    process.env = { http_proxy, no_proxy: '*' }
    await read(clientOf(github, { apiUrl })).catch(() => 'this machine has no IPv6')
    expect(sockets).toHaveLength(0)

    process.env = { http_proxy }
    expect((await read(clientOf(github, { apiUrl }))).status).toBe(200)
    expect(sockets).not.toHaveLength(0)
  } finally {
    process.env = environment
    for (const socket of sockets) socket.destroy()
    proxy.close()
  }
})
