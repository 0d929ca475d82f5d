import { expect, test } from '@jest/globals'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { Disk, linkTypeFor, onceReleased } from '../../src/workspace/disk.js'
import { watchForWriters } from '../../src/workspace/saved/open-files.js'
import { strays } from '../../src/workspace/sweep.js'
import { temporaryFolder, write } from '../support/history.js'
import { testWith } from '../support/platform.js'

test('on a disk that ignores case, folders get their spelling, and another spelling is no stray', () => {
  const root = temporaryFolder()
  // Such a disk is known by this name's being there.
  write(root, { '.GIT': '', 'Src/Deep/Cart.js': '', 'Src/left': '' })
  const disk = new Disk(root)
  expect(strays(disk, [], new Set(['.git', 'src/deep/cart.js']))).toEqual(['Src/left'])
  disk.respell(new Set(['src', 'src/deep']))
  expect(
    [disk.list(''), disk.list('src')]
      .flat()
      .map(({ path }) => path)
      .sort(),
  ).toEqual(['.GIT', 'src', 'src/deep', 'src/left'])
})

test.each([
  ['C:\\project\\packages\\a', 'win32', 'junction'],
  ['..\\a', 'win32', undefined],
  ['/project/packages/a', 'linux', undefined],
] as const)('a link to %s on %s is made again as %s', (target, platform, type) => {
  expect(linkTypeFor(target, platform)).toBe(type)
})

test('a file that is held is tried again, and another fault is not', () => {
  const failing = (code: string, times: number) => () => {
    if (times-- > 0) throw Object.assign(new Error(code), { code })
  }
  expect(() => onceReleased(failing('EBUSY', 2), [1, 1])).not.toThrow()
  expect(() => onceReleased(failing('EBUSY', 3), [1, 1])).toThrow('EBUSY')
  expect(() => onceReleased(failing('ENOSPC', 1), [1, 1])).toThrow('ENOSPC')
})

function expectWriterSeen(platform: NodeJS.Platform) {
  const root = temporaryFolder()
  write(root, { log: '', closed: '' })
  const descriptor = fs.openSync(join(root, 'log'), 'a')
  const isBeingWritten = watchForWriters(root, platform)
  const seen = ['log', 'closed'].map((name) =>
    isBeingWritten(join(root, name), fs.statSync(join(root, name))),
  )
  fs.closeSync(descriptor)
  expect(seen).toEqual([true, false])
}

test('a file that is being written is seen', () => expectWriterSeen(process.platform))

testWith('lsof', '-v')('and so it is through lsof, as on macOS', () => expectWriterSeen('darwin'))
