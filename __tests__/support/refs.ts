import { openRepository } from '../../src/git/repository.js'
import { Refs } from '../../src/range/refs.js'

/** The refs of a real clone, opened in this process. */
export async function refsIn(workspace: string) {
  const host = {
    token: '',
    serverUrl: 'https://github.com',
    signal: new AbortController().signal,
    progress: { info() {} },
  }
  return Refs.open(await openRepository(workspace, false, async () => {}), host)
}
