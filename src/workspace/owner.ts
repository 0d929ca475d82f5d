import { readFileSync } from 'node:fs'

/** The process that a copy belongs to. */
export interface Owner {
  pid: number
  /** Its start time on Linux, which tells it from a later process with the same id. */
  started?: string
}

function processStatus(pid: number): { state?: string; started?: string } {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8')
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
    return { state: fields[0], started: fields[19] }
  } catch {
    return {}
  }
}

export const thisProcess = (): Owner => ({ pid: process.pid, started: processStatus(process.pid).started })

export function isRunning({ pid, started }: Owner): boolean {
  if (started !== undefined) {
    const now = processStatus(pid)
    return now.started === started && now.state !== 'Z'
  }
  try {
    return pid !== process.pid && process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM'
  }
}

/** This process as part of a file's name, which says whose the file is from the moment that it is made. */
export function ownerTag(): string {
  const { pid, started = '' } = thisProcess()
  return `${pid}_${started}`
}

export function isTagRunning(tag: string): boolean {
  const [pid, started] = tag.split(/[_-]/)
  return isRunning({ pid: Number(pid), started: started || undefined })
}
