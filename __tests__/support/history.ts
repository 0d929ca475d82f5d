import { execFileSync } from 'node:child_process'
import { appendFileSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'

const home = realpathSync(mkdtempSync(join(tmpdir(), 'firstbad-test-')))
export const removeTemporaryFolders = () => rmSync(home, { recursive: true, force: true, maxRetries: 5 })
export const temporaryFolder = () => mkdtempSync(join(home, 'f'))

/** No token, proxy, git configuration or GitHub address of the machine reaches a test. Nor its certificates, which slow every start of Node. */
export const baseEnv: Record<string, string | undefined> = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) =>
        !/^(GIT|GH_|ACTIONS_|RUNNER_|INPUT_|STATE_|NODE_(OPTIONS|EXTRA_CA))|_(PROXY|COLOR)$/i.test(name),
    ),
  ),
  HOME: home,
  XDG_CONFIG_HOME: home,
  TMPDIR: home,
  TEMP: home,
  GIT_CONFIG_NOSYSTEM: '1',
}
writeFileSync(
  join(home, '.gitconfig'),
  '[user]\nname = Tester\nemail = tester@example.invalid\n[protocol "file"]\nallow = always\n[init]\ndefaultBranch = main\n',
)

export function git(cwd: string, ...args: string[]) {
  return execFileSync('git', args, {
    cwd,
    env: baseEnv,
    encoding: 'utf8',
    stdio: 'pipe',
    maxBuffer: 2 ** 28,
  }).trim()
}

export function write(folder: string, files: Record<string, string | Buffer>) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), content)
  }
}

type Content = string | { mode: string; content: string } | false | undefined

export interface Shape {
  /** Commits are numbered from 0 to this. The last is `main`. */
  commits: number
  /** The file `bug` is in this commit and its descendants, and `./check` fails on it. */
  bugFrom?: number
  /** `./build` fails from the first to the second, inclusive. */
  unbuildable?: [number, number]
  /** Where not given, a commit's parent is the one before. */
  parents?: Record<number, number[]> | ((n: number) => number[])
  files?: (n: number, descendsFrom: (ancestor: number) => boolean) => Record<string, Content>
  message?: (n: number) => string | false | undefined
  author?: string
  /** Seconds since 1970. By default a commit an hour, from 1 January 2026. */
  time?: (n: number) => number
  tags?: Record<string, number>
  branches?: Record<string, number>
}

export const START = Date.UTC(2026, 0, 1) / 1000

/** A real bare repository whose commits are titled by number. */
export function history(shape: Shape, path = temporaryFolder()) {
  const { commits, bugFrom, unbuildable } = shape
  const parentsOf = (n: number) =>
    (typeof shape.parents === 'function' ? shape.parents(n) : shape.parents?.[n]) ?? (n ? [n - 1] : [])
  const heirs = new Map<number, Set<number>>()
  const descends = (n: number, ancestor: number) => {
    if (!heirs.has(ancestor)) {
      const set = new Set([ancestor])
      for (let m = ancestor; m <= commits; m++) if (parentsOf(m).some((parent) => set.has(parent))) set.add(m)
      heirs.set(ancestor, set)
    }
    return heirs.get(ancestor)!.has(n)
  }
  const data = (text: string) => `data ${Buffer.byteLength(text)}\n${text}\n`
  const script = (body: string) => ({ mode: '100755', content: `#!/bin/sh\n${body}\n` })
  const stream: string[] = []
  for (let n = 0; n <= commits; n++) {
    const files: Record<string, Content> = {
      number: `${n}\n`,
      check: script('test ! -e bug'),
      build: script('test ! -e broken'),
      bug: bugFrom !== undefined && descends(n, bugFrom) && 'bug\n',
      broken: unbuildable && n >= unbuildable[0] && n <= unbuildable[1] && 'broken\n',
      ...shape.files?.(n, (ancestor) => descends(n, ancestor)),
    }
    const who = `${shape.author ?? 'Tester'} <tester@example.invalid> ${shape.time?.(n) ?? START + n * 3600} +0000`
    stream.push(
      `reset refs/heads/main\ncommit refs/heads/main\nmark :${n + 1}\nauthor ${who}\ncommitter ${who}\n`,
    )
    stream.push(data(shape.message?.(n) || `commit ${n}`))
    stream.push(
      ...parentsOf(n).map((parent, index) => `${index ? 'merge' : 'from'} :${parent + 1}\n`),
      'deleteall\n',
    )
    for (const [name, file] of Object.entries(files)) {
      if (file === false || file === undefined) continue
      const { mode, content } = typeof file === 'string' ? { mode: '100644', content: file } : file
      stream.push(
        mode === '160000' ? `M ${mode} ${content} ${name}\n` : `M ${mode} inline ${name}\n${data(content)}`,
      )
    }
    stream.push(`get-mark :${n + 1}\n`)
  }
  for (const [name, n] of Object.entries(shape.branches ?? {}))
    stream.push(`reset refs/heads/${name}\nfrom :${n + 1}\n`)
  for (const [name, n] of Object.entries(shape.tags ?? {})) {
    stream.push(
      `tag ${name}\nfrom :${n + 1}\ntagger Tester <tester@example.invalid> ${START} +0000\n${data(name)}`,
    )
  }
  mkdirSync(path, { recursive: true })
  git(path, 'init', '--quiet', '--bare')
  appendFileSync(join(path, 'config'), '[uploadpack]\nallowAnySHA1InWant = true\nallowFilter = true\n')
  const options = {
    cwd: path,
    env: baseEnv,
    input: stream.join(''),
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  } as const
  const shas = execFileSync('git', ['fast-import', '--quiet'], options).trim().split('\n')
  const url = pathToFileURL(path).href

  return {
    path,
    url,
    shas,
    sha: (n: number) => shas[n],
    clone(...flags: string[]) {
      const folder = temporaryFolder()
      git(folder, 'clone', '--quiet', ...flags, url, '.')
      return folder
    },
    /** What a default actions/checkout leaves: one commit, no tags. */
    shallowClone(n = commits, ref = 'refs/remotes/origin/main') {
      const folder = temporaryFolder()
      git(folder, 'init', '--quiet')
      git(folder, 'remote', 'add', 'origin', url)
      git(
        folder,
        '-c',
        'protocol.version=2',
        'fetch',
        '--no-tags',
        '--depth=1',
        'origin',
        `+${shas[n]}:${ref}`,
      )
      git(folder, 'checkout', '--force', ...(ref.includes('/pull/') ? [] : ['-B', 'main']), ref)
      return folder
    },
  }
}

/** Each commit adds a file of its own, so that any of them can be reverted or cherry-picked. */
export const independent = (shape: Shape) =>
  history({
    ...shape,
    files: (n, has) => ({
      number: false,
      ...Object.fromEntries(Array.from({ length: n + 1 }, (_, m) => [`added/${m}`, has(m) && `${m}\n`])),
      ...shape.files?.(n, has),
    }),
  })
