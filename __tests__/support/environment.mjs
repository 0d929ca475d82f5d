import { runInContext } from 'node:vm'
import { TestEnvironment } from 'jest-environment-node'

const NAMES =
  'Array Boolean Float64Array Int32Array JSON Map Math Number Object Set String Uint8Array WeakMap'

/** Jest's sandbox makes each use of a global slow, and the simulations make millions. Constants hide the commonest. */
export default class WithQuickGlobals extends TestEnvironment {
  async setup() {
    await super.setup()
    runInContext(`const { ${NAMES.split(' ').join()} } = globalThis`, this.context)
  }
}
