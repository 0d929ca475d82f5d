import { runAction } from './firstbad.js'

await runAction()
