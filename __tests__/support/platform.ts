import { test } from '@jest/globals'
import { spawnSync } from 'node:child_process'

/** For what Windows lacks: signals, modes, symbolic links, pseudo-terminals, and scripts that start with #!. */
export const posixTest = process.platform === 'win32' ? test.skip : test
/** For what needs /proc, util-linux or GNU tools. */
export const linuxTest = process.platform === 'linux' ? test : test.skip

/** For what needs a program that not every machine has. */
export const testWith = (program: string, ...args: string[]) =>
  spawnSync(program, args).status === 0 ? test : test.skip
