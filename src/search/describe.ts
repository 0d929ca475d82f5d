import type { Trial } from './trial.js'

/** What happened in a run, in a few words and with none of its output. */
export function describeTrial({ outcome, exitCode, signal, reason }: Trial): string {
  const ending = signal ? `crashed on ${signal}` : `exited ${exitCode}`
  switch (outcome) {
    case 'exited':
      if (exitCode === 126) return 'the test exited 126 (not executable)'
      return exitCode === 127 ? 'the test exited 127 (command not found)' : `the test ${ending}`
    case 'timed-out':
      return 'the test timed out'
    case 'build-failed':
      return `the build failed: it ${ending}`
    case 'build-timed-out':
      return 'the build timed out'
    case 'unprepared':
      return reason ?? 'it could not be prepared'
  }
}

export const short = (sha: string): string => sha.slice(0, 7)

export const plural = (count: number, noun: string): string =>
  `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`

export function describeDuration(milliseconds: number): string {
  const seconds = milliseconds / 1000
  if (seconds < 59.5) return `${seconds < 10 ? seconds.toFixed(1) : Math.round(seconds)}s`
  const minutes = Math.round(seconds / 60)
  return minutes < 60 ? `${minutes}m` : `${Math.floor(minutes / 60)}h${minutes % 60}m`
}
