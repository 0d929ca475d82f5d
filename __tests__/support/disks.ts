import { test } from '@jest/globals'
import { spawnSync } from 'node:child_process'
import { temporaryFolder } from './history.js'

const mount = (folder: string, size: string) =>
  spawnSync('mount', ['-t', 'tmpfs', '-o', `size=${size}`, 'tmpfs', folder]).status === 0
const unmount = (folder: string) => spawnSync('umount', ['--lazy', '--recursive', folder]).status === 0

const trial = temporaryFolder()
/** Only root can make a small disk. */
export const diskTest = mount(trial, '1m') && unmount(trial) ? test : test.skip

export async function onSmallDisk(size: string, work: (folder: string) => Promise<void>) {
  const folder = temporaryFolder()
  mount(folder, size)
  await work(folder).finally(() => unmount(folder))
}
