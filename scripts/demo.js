// Makes a small repository with a regression and bisects it with the bundle. Needs no install, token or network.
// With --create DIR it only makes the repository, and prints the culprit's SHA.
import { execFileSync, spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const TEST = `const assert = require('node:assert')
const { test } = require('node:test')
const { total } = require('./cart.js')

test('the total is exact to the cent', () => {
  assert.equal(total([{ price: 19.99, count: 3 }]), 5997)
})
`

const cart = (rounding) => `const cents = (price) => Math.${rounding}(price * 100)
exports.total = (items) => items.reduce((sum, item) => sum + cents(item.price) * item.count, 0)
`

function createRepository(folder) {
  mkdirSync(folder, { recursive: true })
  const settings = [
    'user.name=Demo',
    'user.email=demo@example.invalid',
    'commit.gpgSign=false',
    'tag.gpgSign=false',
  ]
  const git = (...args) =>
    execFileSync('git', [...settings.flatMap((setting) => ['-c', setting]), ...args], {
      cwd: folder,
      encoding: 'utf8',
    })
  const commit = (subject, files) => {
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content)
    git('add', '--', ...Object.keys(files))
    git('commit', '--quiet', '--no-verify', '--message', subject)
    return git('rev-parse', 'HEAD').trim()
  }
  git('init', '--quiet', '--initial-branch=main')
  commit('Add the cart', { 'cart.js': cart('round'), 'test.js': TEST, 'package.json': '{}\n' })
  git('tag', 'v1.0.0')
  let culprit
  for (let number = 1; number <= 40; number++) {
    if (number === 27) culprit = commit('Round prices down', { 'cart.js': cart('floor') })
    else commit(`Add product ${number}`, { 'catalogue.txt': `${number} products\n` })
  }
  return culprit
}

const [flag, target] = process.argv.slice(2)
if (flag === '--create') console.log(createRepository(target))
else {
  const folder = mkdtempSync(join(tmpdir(), 'firstbad-demo-'))
  try {
    createRepository(folder)
    const cli = fileURLToPath(new URL('../dist/cli.js', import.meta.url))
    console.log('$ firstbad v1.0.0..HEAD -- node test.js\n')
    const args = [cli, 'v1.0.0..HEAD', '--', 'node', 'test.js']
    process.exitCode = spawnSync(process.execPath, args, { cwd: folder, stdio: 'inherit' }).status ?? 1
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}
