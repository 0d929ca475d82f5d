// Lockfiles of `n` packages, each of which needs the next two.
const range = (n: number) => Array.from({ length: n }, (_, index) => index)
export const repeat = (n: number, text: (index: number) => string) => range(n).map(text).join('')

const HASH = 'ab12'.repeat(16)
const needs = (index: number, n: number) => [1, 2].map((step) => `p${(index + step) % n}`)
const each = (n: number, text: (name: string, needed: string[]) => string) =>
  repeat(n, (index) => text(`p${index}`, needs(index, n)))
const lines = (names: string[], line: (name: string) => string) =>
  names.map((name) => `${line(name)}\n`).join('')
const direct = (n: number) => range(n / 10).map((index) => `p${index * 10}`)
const ranges = (names: string[]) => Object.fromEntries(names.map((name) => [name, '^1.0.0']))
const tarball = (name: string) => `https://registry.invalid/${name}/-/${name}-1.0.0.tgz`

function npmEntries(n: number, prefix: string, field: string) {
  const entryOf = (index: number) => ({
    version: '1.0.0',
    resolved: tarball(`p${index}`),
    integrity: `sha512-${HASH}`,
    [field]: ranges(needs(index, n)),
  })
  return Object.fromEntries(range(n).map((index) => [`${prefix}p${index}`, entryOf(index)]))
}

const json = (value: object) => JSON.stringify(value, null, 2)
const toml = (name: string) => `\n[[package]]\nname = "${name}"\nversion = "1.0.0"\n`

export const LOCKFILES: Record<string, [path: string, text: (n: number) => string]> = {
  'package-lock.json 1': [
    'package-lock.json',
    (n) => json({ lockfileVersion: 1, dependencies: npmEntries(n, '', 'requires') }),
  ],
  'package-lock.json 3': [
    'package-lock.json',
    (n) =>
      json({
        lockfileVersion: 3,
        packages: {
          '': { dependencies: ranges(direct(n)) },
          ...npmEntries(n, 'node_modules/', 'dependencies'),
        },
      }),
  ],
  'pnpm-lock.yaml': [
    'pnpm-lock.yaml',
    (n) =>
      "lockfileVersion: '9.0'\n\nimporters:\n\n  .:\n    dependencies:\n" +
      lines(direct(n), (name) => `      ${name}:\n        specifier: ^1.0.0\n        version: 1.0.0`) +
      '\npackages:\n' +
      each(n, (name) => `\n  ${name}@1.0.0:\n    resolution: {integrity: sha512-${HASH}}\n`) +
      '\nsnapshots:\n' +
      each(
        n,
        (name, needed) =>
          `\n  ${name}@1.0.0:\n    dependencies:\n${lines(needed, (it) => `      ${it}: 1.0.0`)}`,
      ),
  ],
  'yarn.lock 1': [
    'yarn.lock',
    (n) =>
      '# yarn lockfile v1\n\n' +
      each(
        n,
        (name, needed) =>
          `\n${name}@^1.0.0:\n  version "1.0.0"\n  resolved "${tarball(name)}"\n  integrity sha512-${HASH}\n` +
          `  dependencies:\n${lines(needed, (it) => `    ${it} "^1.0.0"`)}`,
      ),
  ],
  'yarn.lock of Berry': [
    'yarn.lock',
    (n) =>
      '__metadata:\n  version: 8\n' +
      each(
        n,
        (name, needed) =>
          `\n"${name}@npm:^1.0.0":\n  version: 1.0.0\n  resolution: "${name}@npm:1.0.0"\n  checksum: 10c0/${HASH}\n` +
          `  dependencies:\n${lines(needed, (it) => `    ${it}: "npm:^1.0.0"`)}`,
      ),
  ],
  // Five lines to a package.
  'requirements.txt': [
    'requirements.txt',
    (n) =>
      each(
        n,
        (name, needed) =>
          `${name}==1.0.0 \\\n    --hash=sha256:${HASH}\n    # via\n${lines(needed, (it) => `    #   ${it}`)}`,
      ),
  ],
  'uv.lock': [
    'uv.lock',
    (n) =>
      'version = 1\n' +
      each(
        n,
        (name, needed) =>
          `${toml(name)}source = { registry = "https://registry.invalid/simple" }\n` +
          `dependencies = [\n${lines(needed, (it) => `    { name = "${it}" },`)}]\n` +
          `sdist = { url = "${tarball(name)}", hash = "sha256:${HASH}" }\n`,
      ),
  ],
  'poetry.lock': [
    'poetry.lock',
    (n) =>
      each(
        n,
        (name, needed) =>
          `${toml(name)}files = [{ file = "${name}.whl", hash = "sha256:${HASH}" }]\n\n` +
          `[package.dependencies]\n${lines(needed, (it) => `${it} = ">=1"`)}`,
      ),
  ],
  'Cargo.lock': [
    'Cargo.lock',
    (n) =>
      'version = 4\n' +
      each(
        n,
        (name, needed) =>
          `${toml(name)}source = "registry+https://index.invalid"\nchecksum = "${HASH}"\n` +
          `dependencies = [\n${lines(needed, (it) => ` "${it}",`)}]\n`,
      ),
  ],
  'go.mod': [
    'go.mod',
    (n) =>
      `module example.invalid/app\n\nrequire (\n${each(n, (name) => `\texample.invalid/${name} v1.0.0 // indirect\n`)})\n\n` +
      lines(direct(n), (name) => `replace example.invalid/${name} => example.invalid/${name} v1.1.0`),
  ],
  'Gemfile.lock': [
    'Gemfile.lock',
    (n) =>
      'GEM\n  remote: https://gems.invalid/\n  specs:\n' +
      each(n, (name, needed) => `    ${name} (1.0.0)\n${lines(needed, (it) => `      ${it} (~> 1.0)`)}`) +
      `\nDEPENDENCIES\n${lines(direct(n), (name) => `  ${name}`)}`,
  ],
}
