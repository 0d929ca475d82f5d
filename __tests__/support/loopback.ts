import { afterEach } from '@jest/globals'
import { startArtifactService } from './artifact-service.js'
import { type GitHubOptions, startGitHub } from './github-server.js'

const open: { close: () => unknown }[] = []
afterEach(() => Promise.all(open.splice(0).map((server) => server.close())))

export function closedAfterTest<Server extends { close: () => unknown }>(server: Server) {
  open.push(server)
  return server
}

export const gitHub = async (options?: GitHubOptions) => closedAfterTest(await startGitHub(options))

export const artifactService = async () => closedAfterTest(await startArtifactService())
