import { describe, expect, test } from '@jest/globals'
import { spawnSync } from 'node:child_process'
import { homedir } from 'node:os'
import { type Instructions, withInstructions } from '../../src/trial/focus/instructions.js'
import { baseEnv, temporaryFolder, write } from '../support/history.js'

// Toolchains are found through the real home.
const env = { ...baseEnv, HOME: homedir(), GOPROXY: 'off' }

const withProgram = (program: string) =>
  process.platform !== 'win32' && spawnSync('sh', ['-c', `command -v ${program}`], { env }).status === 0
    ? describe
    : describe.skip

/** Runs commands in a project of those files, and gives what the first group of `pattern` matches in their output. */
function projectOf(files: Record<string, string>, pattern: RegExp) {
  return (command: string, focus: Instructions['focus']): string[] => {
    const cwd = temporaryFolder()
    write(cwd, files)
    const place = { folder: temporaryFolder(), workingDirectory: cwd }
    const { stdout } = spawnSync('sh', ['-c', `exec 2>&1\n${command}`], {
      cwd,
      env: withInstructions(env, { focus, verbose: [] }, place),
      encoding: 'utf8',
    })
    return [...stdout.matchAll(pattern)].map(([, name]) => name)
  }
}

withProgram('go')('a focused go test', () => {
  const testIn = (name: string): string =>
    `package ${name}\nimport "testing"\nfunc TestTotal(t *testing.T) {}\n`
  const built = projectOf(
    {
      'go.mod': 'module shop\n',
      ...Object.fromEntries(['a', 'b', 'c'].map((name) => [`${name}/x_test.go`, testIn(name)])),
    },
    /^ok {2}\t(?:shop\/)?(\S+)/gm,
  )
  const focusOn = (...files: string[]) => ({
    runner: 'go',
    tests: files.map((file) => ({ name: 'TestTotal', file })),
  })

  test.each([
    'go test ./...',
    'go test -v -timeout 1m -count=1 ./a ./b ./c -short',
    'go test -coverpkg ./... ./...',
    'go vet ./... && go test $(go list ./...)',
  ])('builds only the target package: %s', (command) => {
    expect(built(command, focusOn('shop/b'))).toEqual(['b'])
  })

  test('builds each package that has a target', () => {
    expect(built('go test ./...', focusOn('shop/a', 'shop/c'))).toEqual(['a', 'c'])
  })

  test('adds no package that the command leaves out', () => {
    expect(built('go test ./a ./c', focusOn('shop/b'))).toEqual(['a', 'c'])
  })

  test('leaves a list of files as it is', () => {
    const name = 'command-line-arguments'
    expect(built('go test a/x_test.go', focusOn(name))).toEqual([name])
  })

  test('looks in every package where the one is missing, or the test is wanted by name', () => {
    expect(built('go test ./...', focusOn('shop/a', 'shop/moved'))).toEqual(['a', 'b', 'c'])
    expect(built('go test ./...', { ...focusOn('shop/b'), isByName: true })).toEqual(['a', 'b', 'c'])
  })
})

withProgram('cargo')('a focused cargo test', () => {
  const source = '#[test]\nfn total() {}\n'
  const built = projectOf(
    {
      'Cargo.toml': '[package]\nname = "shop"\nversion = "0.1.0"\n',
      'src/lib.rs': source,
      'tests/big-cart.rs': source,
    },
    /^ +(?:Running (?:unittests )?|(?=Doc-tests))(\S+)/gm,
  )
  const focusOn = (file: string) => ({ runner: 'cargo', tests: [{ name: 'total', file }] })
  const cart = focusOn('big_cart (tests/big-cart.rs)')
  const all = ['src/lib.rs', 'tests/big-cart.rs']

  test('builds only the binary of the target test', () => {
    expect(built('cargo test --offline -- --nocapture', cart)).toEqual(['tests/big-cart.rs'])
    expect(built('cargo test --offline', focusOn('shop (src/lib.rs)'))).toEqual(['src/lib.rs'])
  })

  test('adds no binary to those that the command chooses', () => {
    expect(built('cargo test --offline --lib', cart)).toEqual(['src/lib.rs'])
  })

  test('looks in every binary where the one is missing, or the test is wanted by name', () => {
    expect(built('cargo test --offline', focusOn('moved (tests/moved.rs)'))).toEqual(
      expect.arrayContaining(all),
    )
    expect(built('cargo test --offline', { ...cart, isByName: true })).toEqual(expect.arrayContaining(all))
  })
})
