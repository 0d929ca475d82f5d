import { expect, test } from '@jest/globals'
import { LogReader } from '../../src/machine/log.js'

function read(text: string) {
  const { read, logged } = new LogReader()
  text.split('\n').forEach(read)
  return {
    ...logged,
    runtimes: Object.fromEntries([...logged.runtimes].map(([{ name }, setUp]) => [name, setUp])),
  }
}

const group = (name: string, ...lines: string[]) => [`##[group]${name}`, ...lines, '##[endgroup]'].join('\n')
const step = (uses: string, ...lines: string[]) => [group(`Run ${uses}`), ...lines].join('\n')

test('the image is not its provisioner, whichever comes first', () => {
  const image = group(
    'Runner Image',
    'Image: macos-15-arm64',
    'Version: 20260101.7',
    'Image Release: https://h/tag/macos-15-arm64%2F20260101.7',
  )
  const provisioner = group('Runner Image Provisioner', 'Version: 20251212.1')
  for (const groups of [
    [image, provisioner],
    [provisioner, image],
  ])
    expect(read(groups.join('\n')).image).toEqual({
      name: 'macos-15-arm64',
      version: '20260101.7',
      series: 'macos-15-arm64',
    })
  expect(read(group('VM Image', '- Name: ubuntu:24.04', '- Version: 20260101.3.1')).image).toEqual({
    version: '20260101.3.1',
  })
})

test('actions are read in both forms, and only before the first step', () => {
  const [a, b] = ['a'.repeat(40), 'b'.repeat(40)]
  const log = [
    `Download action repository 'some/one@v1' (SHA:${a})`,
    group("Download immutable action package 'some/two@v2'", 'Version: 2.1.0', `Source commit SHA: ${b}`),
    `Download action repository '[x](http://h)/y@v1' (SHA:${a})`,
    step('npm test', `Download action repository 'some/one@v1' (SHA:${b})`),
  ]
  expect([...read(log.join('\n')).actions]).toEqual([
    ['some/one@v1', a],
    ['some/two@v2', b],
  ])
})

test.each([
  [
    'Node',
    'actions/setup-node@v3',
    ['Found in cache @ C:\\hostedtoolcache\\windows\\node\\18.16.0\\x64'],
    '18.16.0',
  ],
  [
    'Node',
    'actions/setup-node@v6',
    ['Acquiring 24.1.0 - x64 from https://h', group('Environment details', 'node: v24.1.0', 'npm: 11.3.0')],
    '24.1.0',
  ],
  ['Node', 'actions/setup-node@v6', ['node: v25.0.0-nightly20250601'], undefined],
  ['Python', 'actions/setup-python@v5', ['Successfully set up CPython (3.12.10)'], '3.12.10'],
  ['Python', 'actions/setup-python@v5', ['Successfully set up CPython (3.15.0-rc.1)'], undefined],
  [
    'Go',
    'actions/setup-go@v4',
    ['Successfully set up Go version stable', 'go version go1.20 linux/amd64'],
    '1.20.0',
  ],
  ['Go', 'actions/setup-go@v4', ['go version go1.24rc1 linux/amd64'], undefined],
  [
    'Java',
    'actions/setup-java@v4',
    ['Java configuration:', '  Distribution: temurin', '  Version: 8.0.392+8'],
    '8.0.392',
  ],
  ['Java', 'actions/setup-java@v4', ['Resolved Java 17.0.9-9 from tool-cache'], '17.0.9'],
  ['Ruby', 'ruby/setup-ruby@v1', ['ruby 3.1.7p261 (2025-03-26) [x86_64-linux]'], '3.1.7'],
  [
    '.NET',
    'actions/setup-dotnet@v4',
    ['dotnet-install: Installed version is 8.0.403', 'dotnet-install: Installed version is 8.0.10'],
    '8.0.403',
  ],
  [
    'Rust',
    'dtolnay/rust-toolchain@stable',
    [step('rustc +stable --version', 'rustc 1.90.0 (0123abc 2025-09-14)')],
    '1.90.0',
  ],
])('%s is read from the log of %s: %j', (name, uses, lines, version) => {
  expect(read(step(uses, ...lines)).runtimes[name]?.version).toBe(version)
})

test('the last step that sets a runtime up counts, and what a script prints does not', () => {
  const setUp = (asked: string, version: string) =>
    `${group('Run actions/setup-node@v6', 'with:', `  node-version: ${asked}`)}\nnode: v${version}`
  const log = [setUp('20', '20.1.0'), setUp('lts/*', '22.2.0'), step('npm test', 'node: v18.0.0')]
  expect(read(log.join('\n')).runtimes).toEqual({
    Node: { version: '22.2.0', uses: 'actions/setup-node@v6', asked: 'lts/*' },
  })
})
