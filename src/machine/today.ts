import { execFile } from 'node:child_process'
import { tmpdir } from 'node:os'
import { delimiter, join, relative, sep } from 'node:path'
import { fullVersion, type Runtime } from './runtimes.js'

/** An action that the running job has used, up to the step that failed. */
export interface UsedAction {
  uses: string
  /** An input whose value an action cannot know is null. */
  inputs: Record<string, string | null>
}

/** The running job. */
export interface Today {
  actions: UsedAction[]
  /** As scripts get it. */
  env: NodeJS.ProcessEnv
  workspace: string
}

const ANSWER_MS = 20_000

export const pathOf = (env: NodeJS.ProcessEnv): string[] => (env.PATH ?? env.Path ?? '').split(delimiter)

/** The step that has set up the runtime last. */
export const setUpStep = ({ actions }: Today, { action }: Runtime): UsedAction | undefined =>
  actions.findLast(({ uses }) => action.test(uses))

/** The version that scripts get. Of several that are installed, it is the newest of the line of `then`. */
export async function versionToday(
  { command: [program = '', ...args], printed }: Runtime,
  { env, workspace }: Today,
  then: string,
): Promise<string | undefined> {
  const askIn = (cwd: string): Promise<string | undefined> =>
    new Promise((resolve) => {
      execFile(program, args, { cwd, env, timeout: ANSWER_MS, windowsHide: true }, (_, stdout, stderr) => {
        const versions = [...`${stdout}\n${stderr}`.matchAll(printed)].map(([, each]) => fullVersion(each!))
        resolve(versions.findLast((each) => each.startsWith(then.replace(/\d+$/, ''))) ?? versions.at(-1))
      }).stdin?.end()
    })
  const version = await askIn(workspace)
  // A file of the project may choose another version than the one that the action logs.
  return version === then || (await askIn(tmpdir())) === then ? then : version
}

export const isFolderOf = (version: string, name: string): boolean => name.split(/[-+]/)[0] === version

/** `TOOL/VERSION/ARCH` in the tool cache, if the path leads to that version of the runtime there. */
export function folderInUse({ folder }: Runtime, { env }: Today, version: string): string | undefined {
  const cache = env.RUNNER_TOOL_CACHE
  if (!cache) return undefined
  const [tool = '', name = '', arch] =
    pathOf(env)
      .map((entry) => relative(cache, entry).split(sep))
      .find(([first = '']) => folder?.test(first)) ?? []
  return arch && isFolderOf(version, name) ? join(cache, tool, name, arch) : undefined
}
