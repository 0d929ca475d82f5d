// node from-cache.mjs CACHE ENTRY [ARGS]: runs an entry of dist/ as Node would, with the bundle already compiled.
import { readFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { SourceTextModule, SyntheticModule } from 'node:vm'

const [, cache] = process.argv.splice(1, 2)

function load(url, cachedData) {
  return new SourceTextModule(readFileSync(url, 'utf8'), {
    identifier: url.href,
    cachedData,
    initializeImportMeta: (meta) => (meta.url = url.href),
  })
}

async function link(name, { identifier }) {
  if (name === './firstbad.js') return load(new URL(name, identifier), readFileSync(cache))
  const builtin = await import(name)
  return new SyntheticModule(Object.keys(builtin), function () {
    for (const [key, value] of Object.entries(builtin)) this.setExport(key, value)
  })
}

const entry = load(pathToFileURL(process.argv[1]))
await entry.link(link)
await entry.evaluate()
