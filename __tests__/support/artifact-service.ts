import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { buffer } from 'node:stream/consumers'

export interface StoredArtifact {
  id: number
  run: number
  name: string
  zip: Buffer
  isFinal: boolean
  expiresAt?: string
}

/** The runner's artifact service and its blob store, as far as @actions/artifact uses them. */
export async function startArtifactService() {
  const artifacts: StoredArtifact[] = []
  const blocks = new Map<string, Buffer>()
  const blobUrl = (id: number) => `${url}/account/container/${id}.zip`

  function twirp(method: string, request: Record<string, string>): [number, object] {
    const run = Number(request.workflow_run_backend_id)
    const ours = artifacts.filter((artifact) => artifact.run === run)
    const named = ours.find(({ name }) => name === request.name)
    service.calls++
    if (service.refusal) return [service.refusal, { msg: 'refused' }]
    if (method === 'ListArtifacts') {
      const listed = ours.filter(
        ({ id, isFinal }) => isFinal && String(id) === (request.id_filter ?? String(id)),
      )
      const backend = { workflow_run_backend_id: `${run}`, workflow_job_run_backend_id: 'job' }
      return [
        200,
        {
          artifacts: listed.map(({ id, name, zip }) => ({
            ...backend,
            database_id: `${id}`,
            name,
            size: `${zip.length}`,
          })),
        },
      ]
    }
    if (method === 'CreateArtifact') {
      if (named) return [409, { msg: 'an artifact with this name already exists on the workflow run' }]
      const id = artifacts.length + 1
      artifacts.push({
        id,
        run,
        name: request.name,
        zip: Buffer.alloc(0),
        isFinal: false,
        expiresAt: request.expires_at,
      })
      return [200, { ok: true, signed_upload_url: blobUrl(id) }]
    }
    if (!named) return [404, { msg: 'not found' }]
    if (method === 'GetSignedArtifactURL') return [200, { signed_url: blobUrl(named.id) }]
    named.isFinal = true
    return [200, { ok: true, artifact_id: `${named.id}` }]
  }

  const server = createServer(async (request, response) => {
    const body = await buffer(request).catch(() => undefined)
    if (!body) return
    const { pathname, searchParams } = new URL(url + request.url)
    if (pathname.startsWith('/twirp/')) {
      const [status, json] = twirp(pathname.split('/').at(-1)!, JSON.parse(body.toString()))
      return response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(json))
    }
    const artifact = artifacts[Number(/(\d+)\.zip$/.exec(pathname)![1]) - 1]
    if (request.method === 'GET')
      return response.writeHead(200, { 'content-type': 'application/zip' }).end(artifact.zip)
    const part = searchParams.get('comp')
    if (part === 'block') blocks.set(searchParams.get('blockid')!, body)
    else if (part !== 'blocklist') artifact.zip = body
    else
      artifact.zip = Buffer.concat(
        [...body.toString().matchAll(/<Latest>(.*?)</g)].map(([, id]) => blocks.get(id)!),
      )
    response.writeHead(201).end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`

  const service = {
    artifacts,
    blobUrl,
    calls: 0,
    /** While set, every call is answered with this status. */
    refusal: undefined as number | undefined,
    /** What the runner gives an action in that run. */
    env(run: number, attempt = 1) {
      const claims = Buffer.from(JSON.stringify({ scp: `Actions.Results:${run}:job` })).toString('base64url')
      return {
        ACTIONS_RESULTS_URL: url,
        ACTIONS_RUNTIME_TOKEN: `e30.${claims}.`,
        GITHUB_SERVER_URL: 'http://github.localhost',
        GITHUB_RUN_ID: `${run}`,
        GITHUB_RUN_ATTEMPT: `${attempt}`,
      }
    },
    close() {
      server.close()
      server.closeAllConnections()
    },
  }
  return service
}

export type ArtifactService = Awaited<ReturnType<typeof startArtifactService>>
