// The only import of @actions/github. The guard must load first.
import { restoreEnvironment } from './toolkit-guard.js'
import { GitHub } from '@actions/github/lib/utils'

restoreEnvironment()

export const Octokit = GitHub
export type Octokit = InstanceType<typeof GitHub>
