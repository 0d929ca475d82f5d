export { runAction } from './action/action.js'
export { runPostStep } from './action/post.js'
export { runCli } from './cli/cli.js'
