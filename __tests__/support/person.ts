import { spawnSync } from 'node:child_process'
import { appendFileSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { baseEnv, history } from './history.js'

export const ACTS = ['edit', 'create', 'delete', 'rename', 'stage', 'commit'] as const
export const PATHS = [
  'notes.txt',
  'src/changing.txt',
  'draft.txt',
  '.env',
  'cache/data',
  'ideas/new.txt',
  'old.txt',
]

export const projectOfAPerson = () =>
  history({
    commits: 16,
    bugFrom: 11,
    files: (n) => ({
      '.gitignore': '.env\ncache/\n',
      'notes.txt': 'notes\n',
      'src/changing.txt': `version ${n % 3}\n`,
      'old.txt': n < 9 && 'old\n',
    }),
  })

export const GIT_ACTS = ['hook', 'setting', 'exclude', 'stash'] as const

/** What an old installer of hooks does. Everything that it writes has the word SPOILED in it. */
export const SPOIL =
  'g=$(git rev-parse --git-common-dir); mkdir -p $g/hooks $g/info; rm -f $g/hooks/pre-push; ' +
  'echo "# SPOILED" > $g/hooks/pre-commit; echo SPOILED > $g/info/attributes; ' +
  'git config core.hooksPath SPOILED; git config tool.installed SPOILED'

const MARK = /MINE-\d+-/g

/** Works in a clone, and remembers every line that they wrote and did not destroy themselves. */
export class Person {
  readonly written = new Set<string>()
  private count = 0

  constructor(readonly folder: string) {
    for (const path of ['notes.txt', 'draft.txt', '.env', 'cache/data']) this.act('edit', path)
    for (const name of ['pre-commit', 'pre-push']) this.writeLine(`.git/hooks/${name}`)
  }

  /** Works in the git directory, in places that `SPOIL` does not write itself. */
  actInGit(act: (typeof GIT_ACTS)[number]) {
    if (act === 'hook' || act === 'exclude')
      return this.writeLine(act === 'hook' ? '.git/hooks/post-merge' : '.git/info/exclude')
    const line = `MINE-${++this.count}-`
    // Only the commit of a stash, since the work tree is in use.
    const stashed = () =>
      this.git(
        'commit-tree',
        '-p',
        'main',
        '-p',
        'main~',
        '-m',
        `On main: ${line}`,
        'main^{tree}',
      ).stdout.trim()
    const args =
      act === 'stash'
        ? ['update-ref', '--create-reflog', '-m', line, 'refs/stash', stashed()]
        : ['config', `alias.a${this.count}`, line]
    if (this.git(...args).status === 0) this.written.add(line)
  }

  /** What is left of `SPOIL`, and the hooks from before the search that are not in their place. */
  spoiled() {
    const grep = (...args: string[]) =>
      spawnSync('grep', args, { cwd: join(this.folder, '.git'), encoding: 'utf8' })
    const [left, own] = [
      grep('-rl', 'SPOILED', 'hooks', 'info', 'config'),
      grep('-L', 'MINE', 'hooks/pre-commit', 'hooks/pre-push'),
    ]
    return (left.stdout + own.stdout + own.stderr).split('\n').filter(Boolean)
  }

  act(act: (typeof ACTS)[number], path: string) {
    const file = join(this.folder, path)
    const other = `${file}.${++this.count}`
    const line = `MINE-${this.count}-`
    try {
      mkdirSync(dirname(file), { recursive: true })
      if (act === 'rename') return renameSync(file, other)
      if (act === 'delete') return this.destroy(file)
      appendFileSync(act === 'edit' || act === 'commit' ? file : other, `${line}\n`)
    } catch {
      return // The search had just taken the file or its folder away.
    }
    this.written.add(line)
    // Not --all, which would drop from the index what only it holds.
    if (act === 'commit' && this.git('add', '--force', path).status === 0)
      this.git('commit', '--message', line)
    // Afterwards only the index has that line.
    if (act === 'stage' && this.git('add', '--force', other).status === 0) rmSync(other, { force: true })
  }

  /** The lines that are neither in the work tree, the index or a ref, nor in a folder that `told` names. */
  lost(told: string) {
    const named = told.match(/\/\S+firstbad-rescued\/[\w-]+/g) ?? []
    const refs = this.git('for-each-ref', '--format=%(refname)').stdout.split('\n').filter(Boolean)
    const known = refs.filter((ref) => !ref.startsWith('refs/firstbad/') || told.includes(ref))
    const texts = [
      spawnSync(
        'grep',
        ['-rh', '--exclude-dir=.git', 'MINE', '.', '.git/hooks', '.git/info', '.git/config', ...named],
        {
          cwd: this.folder,
          encoding: 'utf8',
        },
      ),
      this.git('log', '--patch', '--text', 'HEAD', ...known),
      this.git('log', '--walk-reflogs', 'refs/stash', '--'),
      this.git('grep', '--cached', 'MINE'),
    ]
    const found = new Set(texts.flatMap(({ stdout }) => stdout.match(MARK) ?? []))
    return [...this.written].filter((line) => !found.has(line))
  }

  private writeLine(path: string) {
    const line = `MINE-${++this.count}-`
    appendFileSync(join(this.folder, path), `# ${line}\n`)
    this.written.add(line)
  }

  private destroy(file: string) {
    const bin = join(this.folder, '.git', 'bin')
    renameSync(file, bin)
    for (const line of readFileSync(bin, 'utf8').match(MARK) ?? []) this.written.delete(line)
    rmSync(bin)
  }

  private git(...args: string[]) {
    return spawnSync('git', args, { cwd: this.folder, env: baseEnv, encoding: 'utf8' })
  }
}
