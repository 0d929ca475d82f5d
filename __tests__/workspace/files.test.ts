import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { spelledOutside } from '../../src/trial/script/outside-folders.js'
import { Copier } from '../../src/workspace/copy/copier.js'
import { listAll } from '../../src/workspace/copy/listing.js'
import { Originals, Spared } from '../../src/workspace/copy/originals.js'
import { Relocation } from '../../src/workspace/copy/relocation.js'
import { Disk, linkTypeFor, onceReleased } from '../../src/workspace/disk.js'
import { temporaryFolder, write } from '../support/history.js'
import { posixTest } from '../support/platform.js'
import { filesIn } from '../support/workspace-state.js'

async function copied(isForScripts: boolean, fill: (root: string) => void) {
  const [user, copy] = [new Disk(temporaryFolder()), new Disk(temporaryFolder())]
  fill(user.root)
  const top = await listAll(user, () => undefined)
  const copier = new Copier(user, copy, isForScripts ? new Relocation([[user.root, copy.root]]) : undefined)
  await copier.copyAll(top)
  const originals = new Originals(isForScripts ? copier : new Copier(copy, user), top)
  return {
    user: user.root,
    copy: copy.root,
    originals,
    restore: () => originals.restore(new Spared(originals.disk)),
  }
}

posixTest(
  'whatever is done to the tree that scripts get, it comes back, and nothing outside it changes',
  async () => {
    const path = fc
      .array(fc.constantFrom('a', 'b', 'é'), { minLength: 1, maxLength: 3 })
      .map((names) => names.join('/'))
    const acts = fc.array(
      fc.tuple(fc.constantFrom('write', 'large', 'remove', 'link', 'hard', 'rename', 'mode'), path, path),
    )
    const outside = temporaryFolder()
    write(outside, { a: 'outside', 'b/a': 'outside' })
    const untouched = filesIn(outside)
    const act = (root: string, [what, one, other]: [string, string, string]) => {
      const disk = new Disk(root)
      const [from, to] = [one, other].map((each) => Buffer.from(each).toString('latin1'))
      if (what === 'remove') return disk.isReachable(from) && disk.remove(from)
      if (what === 'mode')
        return disk.isReachable(from) && disk.stat(from)?.isFile() && fs.chmodSync(disk.path(from), 0o755)
      if (what === 'write' && disk.isReachable(from) && disk.stat(from)?.isFile())
        return fs.appendFileSync(disk.path(from), other)
      disk.makeRoom(from)
      fs.mkdirSync(dirname(join(root, one)), { recursive: true })
      if (what === 'link') return fs.symlinkSync(outside, disk.path(from))
      if (what === 'write' || what === 'large')
        return fs.writeFileSync(disk.path(from), other.repeat(what === 'large' ? 70_000 : 1))
      if (!disk.isReachable(to) || !disk.stat(to) || from.startsWith(to)) return
      if (what === 'rename') fs.renameSync(disk.path(to), disk.path(from))
      else if (disk.stat(to)!.isFile()) fs.linkSync(disk.path(to), disk.path(from))
    }
    await fc.assert(
      fc.asyncProperty(acts, acts, fc.boolean(), async (first, later, isForScripts) => {
        const { user, copy, originals, restore } = await copied(isForScripts, (root) =>
          first.forEach((each) => act(root, each)),
        )
        const before = filesIn(user)
        for (const each of later) act(originals.disk.root, each)
        restore()
        expect([filesIn(user), filesIn(copy), filesIn(outside)]).toEqual([before, before, untouched])
      }),
      { seed: 1, numRuns: Number(process.env.RESTORES ?? 150) },
    )
  },
)

test('a file that the person has saved anew since it was copied comes back as theirs, and as out of date', async () => {
  const { user, copy, restore } = await copied(true, (root) => {
    write(root, { built: 'first', gone: 'first', untouched: 'first' })
    fs.utimesSync(join(root, 'built'), 1e9, 1e9)
  })
  write(user, { built: 'later', untouched: 'later' })
  fs.rmSync(join(user, 'gone'))
  write(copy, { built: "script's", gone: "script's" })
  restore()
  expect(fs.readdirSync(copy).map((name) => fs.readFileSync(join(copy, name), 'utf8'))).toEqual([
    'later',
    'first',
  ])
  expect(fs.statSync(join(copy, 'built')).mtimeMs).toBeLessThan(1e12)
})

posixTest.each([
  ['-I/home/me/shop/include', '-I/copy/include'],
  ['sqlite:////home/me/shop/dev.db', 'sqlite:////copy/dev.db'],
  ['/home/me/shop:/home/me/shop/bin', '/copy:/copy/bin'],
  [
    '/home/me/shopping /home/me/shop.old /mnt/home/me/shop',
    '/home/me/shopping /home/me/shop.old /mnt/home/me/shop',
  ],
])('in a copy, %s becomes %s', (text, moved) => {
  expect(new Relocation([['/home/me/shop', '/copy']]).text(text)).toBe(moved)
})

posixTest('a checkout at /app is looked for only in the files of tools', () => {
  const relocation = new Relocation([['/app', '/copy']])
  expect(
    ['.venv/bin/pip', 'node_modules/router/index.js'].map((path) => relocation.mayHoldPaths(path, 1)),
  ).toEqual([true, false])
})

posixTest.each([
  ['cmake -B/opt/out -DPREFIX=~/local', ['/opt/out', '/home/me/local']],
  ['make O="${OUT}/a b" -C ../../build', ['/out/a', '/work/build', '/out/a b']],
  ['cp dist/* $PWD/../../www/*', ['/work/www']],
  ['/bin/sh build.sh ../lib /work/shop/out > /dev/null; cd /work; ls $HOME $UNSET/out', []],
])('%s spells out %j', (script, folders) => {
  const found = spelledOutside(script, '/work/shop/app', { HOME: '/home/me', OUT: '/out' }, ['/work/shop'])
  expect(found).toEqual(expect.arrayContaining(folders))
  expect(found.length > 0).toBe(folders.length > 0)
})

test('on a disk that ignores case, files and folders get their spelling', () => {
  const root = temporaryFolder()
  // Such a disk is known by this name's being there.
  write(root, { '.GIT': '', 'Src/Deep/Cart.js': '', 'Src/left': '' })
  new Disk(root).respell(new Set(['src', 'src/deep', 'src/deep/cart.js']))
  expect(Object.keys(filesIn(root)).sort()).toEqual([
    '.GIT',
    'src',
    'src/deep',
    'src/deep/cart.js',
    'src/left',
  ])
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
