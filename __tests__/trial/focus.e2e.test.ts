import { expect, test } from '@jest/globals'
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync, rmSync } from 'node:fs'
import { homedir } from 'node:os'
import { delimiter, join } from 'node:path'
import { focusedScript, withInstructions } from '../../src/trial/focus.js'
import { baseEnv, temporaryFolder, write } from '../support/history.js'
import { projectRoot } from '../support/runner.js'
import { readOutput } from '../support/samples.js'

const ODD = "it's $(touch pwned) [a|b]*"
const js = (head: string) => ({
  'test/shop.test.js': `${head}
    describe('cart', () => {
      it('other', () => require('fs').writeFileSync('other-ran', ''))
      it(${JSON.stringify(ODD)}, () => require('assert').equal(41, 42))
    })`,
})

const PROJECTS: [command: string, files: Record<string, string>][] = [
  ['mocha', js('')],
  ['jest', js('')],
  ['node --test', js("const { describe, it } = require('node:test')")],
  ['node --test --test-reporter=spec', js("const { describe, it } = require('node:test')")],
  [
    'pytest -q',
    {
      'test_shop.py': `import pytest\ndef test_other(): open('other-ran', 'w')\n@pytest.mark.parametrize('x', ["${ODD}"])\ndef test_total(x): assert 41 == 42\n`,
    },
  ],
  [
    'go test ./...',
    {
      'go.mod': 'module shop\n',
      'shop_test.go':
        'package shop\nimport ("os"; "testing")\nfunc TestOther(t *testing.T) { os.Create("other-ran") }\nfunc TestTotal(t *testing.T) { t.Run("a b", func(t *testing.T) { t.Fail() }) }\n',
    },
  ],
  [
    'cargo test --offline',
    {
      'Cargo.toml': '[package]\nname = "shop"\nversion = "0.1.0"\n',
      'src/lib.rs':
        '#[test] fn other() { std::fs::write("other-ran", "").unwrap() }\nmod cart { #[test] fn total() { assert_eq!(41, 42) } }\n',
    },
  ],
]

// Toolchains are found through the real home.
const env = {
  ...baseEnv,
  HOME: homedir(),
  GOPROXY: 'off',
  npm_config_update_notifier: 'false',
  PATH: [join(projectRoot, 'node_modules/.bin'), process.env.PATH].join(delimiter),
}

for (const [command, files] of PROJECTS) {
  const isHere =
    process.platform !== 'win32' &&
    spawnSync('sh', ['-c', `command -v ${command.split(' ')[0]}`], { env }).status === 0
  ;(isHere ? test : test.skip)(
    `${command} runs only the hunted test, behind npm test and as a person would write it`,
    () => {
      const cwd = temporaryFolder()
      write(cwd, { ...files, 'package.json': JSON.stringify({ scripts: { test: command } }) })
      const run = (script: string, own: NodeJS.ProcessEnv) => {
        rmSync(join(cwd, 'other-ran'), { force: true })
        const output = spawnSync('sh', ['-c', `exec 2>&1\n${script}`], {
          cwd,
          env: own,
          encoding: 'utf8',
        }).stdout
        return { ...readOutput(output), ranOther: existsSync(join(cwd, 'other-ran')) }
      }
      const whole = run(command, env)
      expect([whole.names.length, whole.ranOther]).toEqual([1, true])
      const focus = { runner: whole.extent!.focusedBy!, tests: whole.failed }
      const alone = { names: whole.names, ranOther: false }
      expect(
        run('npm test', withInstructions(env, { focus, verbose: [] }, temporaryFolder(), cwd)),
      ).toMatchObject(alone)
      expect(run(focusedScript(command, focus)!, env)).toMatchObject(alone)
      expect(() => readFileSync(join(cwd, 'pwned'))).toThrow()
    },
  )
}
