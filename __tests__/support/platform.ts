import { test } from '@jest/globals'

/** For what Windows lacks: signals, modes, symbolic links. */
export const posixTest = process.platform === 'win32' ? test.skip : test
export const linuxTest = process.platform === 'linux' ? test : test.skip
