import * as core from '@actions/core'
import type { Entry } from '../main.js'
import { defuse } from '../report/terminal.js'
import { liveOutput } from '../trial/output/live-output.js'
import { removeMatchers } from './matchers.js'

/** Progress in the workflow's log, with a group for each run. */
export const progress: Entry['progress'] = {
  info: (message) => core.info(defuse(message)),
  warn: (message) => core.warning(defuse(message)),
  startRun(title) {
    removeMatchers()
    core.startGroup(defuse(title))
    const live = liveOutput(process.stdout, true)
    return {
      output: live.output,
      end() {
        live.end()
        core.endGroup()
      },
    }
  },
}
