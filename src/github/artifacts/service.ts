// The entry of dist/artifacts.js, a process of its own. The library is slow to load, writes to the step's log,
// and retries for minutes with no way to cancel.
import artifacts from '@actions/artifact'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { withinLimit } from '../../options/files.js'

const FILE = 'firstbad.txt'

export interface OtherRun {
  token: string
  workflowRunId: number
  repositoryOwner: string
  repositoryName: string
}

async function inFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync('artifact-')
  return work(folder).finally(() => rmSync(folder, { recursive: true, force: true }))
}

const operations = {
  list: async (): Promise<{ name: string; id: number }[]> => (await artifacts.listArtifacts()).artifacts,

  /** False if the name is taken. */
  create: (name: string, text: string, retentionDays: number): Promise<boolean> =>
    inFolder(async (folder) => {
      writeFileSync(join(folder, FILE), text)
      try {
        await artifacts.uploadArtifact(name, [join(folder, FILE)], folder, { retentionDays })
        return true
      } catch (error) {
        if (/\(409\)|already exists/.test((error as Error).message)) return false
        throw error
      }
    }),

  read: (id: number, findBy?: OtherRun): Promise<string> =>
    inFolder(async (path) => {
      await artifacts.downloadArtifact(id, { path, findBy: findBy ?? undefined })
      return readFileSync(withinLimit('journal', join(path, FILE), `artifact ${id}`), 'utf8')
    }),
}

export type Operations = typeof operations

process.on('message', ({ id, name, args }: { id: number; name: keyof Operations; args: unknown[] }) => {
  ;(operations[name] as (...all: unknown[]) => Promise<unknown>)(...args).then(
    (value) => process.send?.({ id, value }),
    (error: Error) => process.send?.({ id, error: error.message }),
  )
})
process.on('disconnect', () => process.exit())
