// Builds dist/, or the folder given. The action, its post step and the CLI share one bundle with no lazy
// chunks: under `uses: ./` the files on disk change while the search runs.
import ncc from '@vercel/ncc'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'

const folder = process.argv[2] ?? 'dist'

async function bundle(source) {
  const { code, assets } = await ncc(resolve(source), {
    cache: false,
    license: 'licenses.txt',
    quiet: true,
    transpileOnly: true,
  })
  const chunks = Object.keys(assets).filter((name) => name.endsWith('.js'))
  if (chunks.length > 0)
    throw new Error(`${source} must become one file, but has the chunks ${chunks.join(', ')}.`)
  return { code, licences: assets['licenses.txt'].source }
}

const main = await bundle('src/index.ts')
const artifacts = await bundle('src/github/artifacts/service.ts')
const entry = (name) => `import { ${name} } from './firstbad.js'\n\nawait ${name}()\n`
rmSync(folder, { recursive: true, force: true })
mkdirSync(folder, { recursive: true })
writeFileSync(join(folder, 'firstbad.js'), main.code)
writeFileSync(join(folder, 'artifacts.js'), artifacts.code)
writeFileSync(join(folder, 'index.js'), entry('runAction'))
writeFileSync(join(folder, 'post.js'), entry('runPostStep'))
writeFileSync(join(folder, 'cli.js'), `#!/usr/bin/env node\n${entry('runCli')}`, { mode: 0o755 })
writeFileSync(join(folder, 'package.json'), '{ "type": "module" }\n')
writeFileSync(join(folder, 'licenses.txt'), main.licences)
writeFileSync(join(folder, 'artifacts.licenses.txt'), artifacts.licences)
