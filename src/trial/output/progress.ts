import type { Outlook } from '../../report/situation.js'

/** Where one run's output goes. */
export interface RunView {
  /** A promise holds the script back until the reader has caught up. */
  output: (text: string) => Promise<void> | void
  end: () => void
}

export interface Progress {
  info: (message: string) => void
  warn: (message: string) => void
  /** It shows no run's output whole, so runs at the same time cannot garble each other's. */
  isQuiet?: boolean
  startRun: (title: string, outlook?: Outlook) => RunView
}
