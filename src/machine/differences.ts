import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { Connection } from '../github/connection.js'
import type { Difference } from '../search/outside.js'
import type { Attempt } from '../search/record.js'
import { type Logged, LogReader, type SetUp } from './log.js'
import type { Runtime } from './runtimes.js'
import { folderInUse, setUpStep, type Today, versionToday } from './today.js'

const MOST_LOOKUPS = 20

/** The log says `ubuntu-24.04` and `windows-2025`, and the runner's variable `ubuntu24` and `win25`. */
const systemOf = (name: string): string => name.replace(/^([a-z]{3})[a-z]*-?(?:20(?=\d\d))?(\d\d).*/, '$1$2')

function imageDifference({ image: then }: Logged, { env }: Today): Difference[] {
  const { ImageOS: name = '', ImageVersion: version } = env
  if (!then.version || !version) return []
  const isSameSystem = !then.name || !name || systemOf(then.name) === systemOf(name)
  if (isSameSystem && then.version === version) return []
  const isPlain =
    /^(ubuntu|win)\d\d$/.test(name) && (env.RUNNER_ARCH ?? 'X64') === 'X64' && then.name !== undefined
  const series = (isSameSystem && then.series) || (isPlain && name)
  const tag = series && `${series}%2F${version.split('.', 2).join('.')}`
  return [
    {
      kind: 'image',
      name: 'Runner image',
      from: isSameSystem ? then.version : `${then.name} ${then.version}`,
      to: isSameSystem ? version : `${name} ${version}`,
      url: tag ? `https://github.com/actions/runner-images/releases/tag/${tag}` : undefined,
      pin: isSameSystem ? undefined : `runs-on: ${then.name}`,
    },
  ]
}

function partsOf(uses: string): { repository: string; ref: string } {
  const [path = '', ref = ''] = uses.split(/@(.*)/s)
  return { repository: path.split('/', 2).join('/').toLowerCase(), ref }
}

/** How today's job names an action that the green job has downloaded. Nothing if it does not use it. */
function usedToday(logged: string, { actions, env }: Today): string | undefined {
  const { repository, ref } = partsOf(logged)
  const own = actions.map(({ uses }) => uses).filter((uses) => partsOf(uses).repository === repository)
  // The runner downloads what other actions use to the same folder.
  const isNested = existsSync(
    join(env.RUNNER_TEMP ?? '', '../_actions', logged.split(/[/@]/, 2).join('/'), ref),
  )
  return own.findLast((uses) => partsOf(uses).ref === ref) ?? own.at(-1) ?? (isNested ? logged : undefined)
}

async function actionDifferences(
  { actions }: Logged,
  today: Today,
  connection: Connection,
): Promise<Difference[]> {
  const ours = process.env.GITHUB_ACTION_REPOSITORY?.toLowerCase()
  const used = [...actions].flatMap(([logged, from]) => {
    const uses = usedToday(logged, today)
    return uses && partsOf(uses).repository !== ours ? { uses, from } : []
  })
  const compared = used.slice(0, MOST_LOOKUPS).map(async ({ uses, from }): Promise<Difference[]> => {
    const { repository, ref } = partsOf(uses)
    const client = connection.client(repository)
    const to = /^[0-9a-f]{40}$/.test(ref)
      ? ref
      : await client?.octokit.rest.repos.getCommit({ ...client.repo, ref, per_page: 1 }).then(
          ({ data }) => data.sha,
          () => undefined,
        )
    if (!to || used.some((each) => each.uses === uses && each.from === to)) return []
    const url = `${connection.serverUrl}/${repository}/compare/${from}...${to}`
    const isOwn = today.actions.some((each) => each.uses === uses)
    return [
      {
        kind: 'action',
        name: uses,
        from,
        to,
        url,
        pin: isOwn ? `uses: ${uses.replace(/@.*/s, `@${from}`)}` : undefined,
      },
    ]
  })
  return (await Promise.all(compared)).flat()
}

/** A step may work out the version from the project's files. Then a change can move it, and leave the workflow as it is. */
function isAskedAlike(runtime: Runtime, then: SetUp, today: Today): boolean {
  const step = setUpStep(today, runtime)
  if (!step || (then.uses ?? step.uses) !== step.uses) return false
  const [asked, file] = [step.inputs[runtime.input], step.inputs[`${runtime.input}-file`]]
  if (asked === null || file === null) return false
  return asked === undefined || (then.asked ?? asked) === asked.split('\n')[0]
}

async function runtimeDifference(runtime: Runtime, then: SetUp, today: Today): Promise<Difference[]> {
  const { name, input, releaseNotes } = runtime
  const from = then.version
  const to = await versionToday(runtime, today, from)
  if (!to || to === from) return []
  const movedByItself =
    (isAskedAlike(runtime, then, today) && folderInUse(runtime, today, to) !== undefined) || undefined
  return [
    { kind: 'runtime', name, from, to, url: releaseNotes?.(to), pin: `${input}: ${from}`, movedByItself },
  ]
}

/** What differs between a finished job and the running one. Nothing if the log cannot be read. */
export async function differencesFrom(
  green: Attempt,
  today: Today,
  connection: Connection,
): Promise<Difference[]> {
  const { read, logged } = new LogReader()
  // What a log has before a long test's output is of use even if the rest is not read.
  await green.readLogUpToStep(read)
  const runtimes = [...logged.runtimes].map(([runtime, then]) => runtimeDifference(runtime, then, today))
  return [
    ...(await Promise.all([...runtimes, actionDifferences(logged, today, connection)])).flat(),
    ...imageDifference(logged, today),
  ]
}
