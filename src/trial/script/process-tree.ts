import { type ChildProcess, execFile } from 'node:child_process'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { JobKeeper } from './job-objects.js'
import { listProcesses, type LiveProcess, startTime } from './process-table.js'

// Time for a test's own clean-up, short enough for the report to be out 7 s after a cancellation.
const GRACE_MS = 1500
// SIGKILL does not end a process that is stuck in the kernel, so that wait has a limit too.
const KILL_WAIT_MS = 1000

export interface TrackedTree {
  /** Ends the script and everything it started. */
  end: () => Promise<void>
  hasMembers: () => Promise<boolean>
}

/** Call right after spawning `child` in its own session. */
export function trackTree(child: ChildProcess, pid: number, marker: string): TrackedTree {
  if (process.platform === 'win32')
    return { end: () => endWindowsTree(child, pid), hasMembers: () => Promise.resolve(false) }
  const tree = new ProcessTree((value) => value === marker, pid)
  const end = async (): Promise<void> => {
    await tree.end()
    // Matters only if the process table could not be read. An id is ours for as long as it is not reaped.
    if (isRunning(child)) send(-pid, 'SIGKILL')
  }
  return { end, hasMembers: async () => (await tree.members()).length > 0 }
}

/** The processes of a job object, which `pid` was put into before it started any. */
export function trackJob(keeper: JobKeeper, pid: number): TrackedTree {
  const hasMembers = async (): Promise<boolean> => (await keeper.ask('count', String(pid))) > 0
  const end = async (): Promise<void> => {
    await keeper.ask('end', String(pid))
    // They hold their files until they are gone.
    for (const limit = performance.now() + KILL_WAIT_MS; performance.now() < limit && (await hasMembers());)
      await sleep(20)
  }
  return { end, hasMembers }
}

/** Ends what a killed search left running. Windows does not show other processes' environments. */
export async function endMarked(markerPrefix: string): Promise<void> {
  if (markerPrefix === '') throw new Error('An empty marker prefix would end the tests of every search.')
  if (process.platform !== 'win32') await new ProcessTree((value) => value.startsWith(markerPrefix)).end()
}

class ProcessTree {
  private readonly since: number
  /** Start times by id. Remembered because a child loses its parentage when SIGTERM ends its parent. */
  private known = new Map<number, number>()
  private sessions: Set<number>

  constructor(
    private readonly ownsMarker: (marker: string) => boolean,
    private readonly leader?: number,
  ) {
    this.since = leader === undefined ? 0 : startTime(leader)
    this.sessions = new Set(leader === undefined ? [] : [leader])
  }

  async end(): Promise<void> {
    let members = await this.members()
    // Signalling the group as one also reaches children born since the listing.
    const targets = new Set(members.map(({ pid, group }) => (group === this.leader ? -group : pid)))
    for (const target of targets) {
      send(target, 'SIGTERM')
      // A stopped process handles no signal until it continues.
      send(target, 'SIGCONT')
    }

    const graceEnd = performance.now() + GRACE_MS
    for (let wait = 1; members.length > 0 && performance.now() < graceEnd; wait = Math.min(wait * 2, 50)) {
      await sleep(Math.max(0, Math.min(wait, graceEnd - performance.now())))
      members = await this.members()
    }

    while (members.length > 0 && performance.now() < graceEnd + KILL_WAIT_MS) {
      if (members.some(({ group }) => group === this.leader)) send(-Number(this.leader), 'SIGKILL')
      for (const { pid } of members) send(pid, 'SIGKILL')
      await sleep(2)
      members = await this.members()
    }
  }

  async members(): Promise<LiveProcess[]> {
    const others = withoutOurLineage(await listProcesses(this.since))
    const members = new Map<number, LiveProcess>()
    const belongs = ({ pid, parent, session, started, marker }: LiveProcess): boolean =>
      (marker !== undefined && this.ownsMarker(marker)) ||
      this.known.get(pid) === started ||
      this.sessions.has(session) ||
      members.has(parent)

    for (let before = -1; before !== members.size;) {
      before = members.size
      for (const candidate of others.filter(belongs)) {
        members.set(candidate.pid, candidate)
        if (candidate.session === candidate.pid) this.sessions.add(candidate.session)
      }
    }

    // The id of a process or session that has gone may be given to a stranger, so it is forgotten at once.
    const found = [...members.values()]
    this.known = new Map(found.map(({ pid, started }) => [pid, started]))
    this.sessions = new Set(found.map(({ session }) => session).filter((id) => this.sessions.has(id)))
    // There is no point in waiting for what we may not signal, such as a server started with sudo.
    return found.filter(({ pid }) => send(pid, 0))
  }
}

/** We and our ancestors carry a marker too when firstbad is itself run by a test script. */
function withoutOurLineage(processes: LiveProcess[]): LiveProcess[] {
  const byId = new Map(processes.map((entry) => [entry.pid, entry]))
  for (let entry = byId.get(process.pid); entry; entry = byId.get(entry.parent)) byId.delete(entry.pid)
  return [...byId.values()]
}

function send(target: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(target, signal)
  } catch {
    return false
  }
}

function isRunning(child: ChildProcess): boolean {
  return child.exitCode === null && child.signalCode === null
}

/** For want of a job object. It misses processes whose parents have gone. */
async function endWindowsTree(child: ChildProcess, pid: number): Promise<void> {
  // Windows reuses ids quickly: once the shell has exited, its id may be a stranger's.
  if (!isRunning(child)) return
  const taskkill = join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', 'taskkill.exe')
  await new Promise((resolve) => {
    execFile(taskkill, ['/PID', String(pid), '/T', '/F'], { windowsHide: true }, resolve)
  })
  child.kill()
}
