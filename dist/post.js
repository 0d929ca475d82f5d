import { runPostStep } from './firstbad.js'

await runPostStep()
