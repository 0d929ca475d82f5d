import { statSync } from 'node:fs'
import Sequencer from '@jest/test-sequencer'

const isSlow = ({ path }) => Number(path.includes('.e2e.'))
const sizeOf = ({ path }) => statSync(path).size

/** Starts the end-to-end files first, so that the quick ones keep every worker busy to the end. */
export default class SlowFirst extends Sequencer {
  sort(tests) {
    return tests.toSorted((a, b) => isSlow(b) - isSlow(a) || sizeOf(b) - sizeOf(a))
  }
}
