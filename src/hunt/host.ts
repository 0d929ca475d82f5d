import type { Surroundings } from '../git/resolve.js'

/** Where one run's output goes. */
export interface RunView {
  /** A promise holds the script back until the reader has caught up. */
  output: (text: string) => Promise<void> | void
  end: () => void
}

export interface Progress {
  info: (message: string) => void
  startRun: (title: string) => RunView
}

/** What a hunt needs from the action or the CLI around it. */
export interface Host {
  progress: Progress
  /** Aborts when the user or the runner cancels. */
  signal: AbortSignal
  /** For logs and other files that outlast the hunt. Outside the workspace. */
  directory: string
  onRunner: boolean
  token: string
  serverUrl: string
  fork?: Surroundings['fork']
  expandSha?: (repository: string | undefined, short: string) => Promise<string | undefined>
  /** Told before the workspace is first changed, so that a post step knows where to look. */
  onBorrow?: (root: string) => void
}
