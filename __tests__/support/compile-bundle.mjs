// Compiling the bundle is a fifth of a small search, so it is done once for all tests. See from-cache.mjs.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { setFlagsFromString } from 'node:v8'
import { SourceTextModule } from 'node:vm'

export default function compileBundle() {
  const source = readFileSync(new URL('../../dist/firstbad.js', import.meta.url), 'utf8')
  // Otherwise V8 leaves each function until its first call, and the cache would hold none.
  setFlagsFromString('--no-lazy')
  const bundle = new SourceTextModule(source)
  setFlagsFromString('--lazy')
  const file = join(mkdtempSync(join(tmpdir(), 'firstbad-compiled-')), 'bundle')
  writeFileSync(file, bundle.createCachedData())
  process.env.COMPILED_BUNDLE = file
  process.once('exit', () => rmSync(dirname(file), { recursive: true, force: true }))
}
