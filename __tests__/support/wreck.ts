import { chmodSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { git, history, write } from './history.js'

export const usedProject = () =>
  history({
    commits: 16,
    bugFrom: 11,
    tags: { v1: 1 },
    files: (n) => ({
      '.gitignore': '.env\ncache/\n',
      'notes.txt': 'notes\n',
      'src/changing.txt': `version ${n % 3}\n`,
      'draft.txt': n < 9 && 'old\n',
    }),
  })

/** Gives a clone one of everything that only its owner has. */
export function used(clone: string) {
  write(clone, { 'notes.txt': 'stashed\n' })
  git(clone, 'stash')
  git(clone, 'branch', 'draft', git(clone, 'commit-tree', '-p', 'HEAD', '-m', 'draft', 'HEAD^{tree}'))
  git(clone, 'config', 'alias.mine', 'status')
  write(clone, { staged: 'staged\n' })
  git(clone, 'add', 'staged')
  const mine = [
    'notes.txt',
    'draft.txt',
    '.env',
    'cache/deep/data',
    '.git/hooks/pre-push',
    '.git/info/exclude',
  ]
  write(clone, Object.fromEntries(mine.map((path) => [path, `# my ${path}\n`])))
  chmodSync(join(clone, '.env'), 0o600)
  symlinkSync('cache/deep', join(clone, 'link'))
  return clone
}

/** What scripts can do to the work tree that they run in, and to its git directory. */
export const WRECKS = [
  'find . -type f | while read -r file; do echo wrecked > "$file"; done',
  'find . -mindepth 1 -maxdepth 1 -exec rm -rf {} +',
  'git branch -D draft; git tag -f v1; git stash clear; git reflog expire --expire=now --all; git gc -q --prune=now',
  'git checkout -q -b other; git add -Af; git commit -qm wrecked; git remote remove origin; git config alias.mine log',
  'git gc -q; find .git -type f | while read -r file; do echo wrecked >> "$file"; done; chmod 500 cache',
  'rm -rf .git/hooks cache src; ln -s ../src .git/hooks; ln -s .git cache; echo wrecked > src; git clean -fdxq',
]

/** A test that does one of those after it has its verdict. `which` is a word of shell that gives a number. */
export const wrecking = (which: string) => `
  [ "$(git rev-parse HEAD draft~ | xargs) $(cat notes.txt)" = "$FIRSTBAD_COMMIT $(git rev-parse origin/main) notes" ] || exit 255
  code=0; ./check || code=1; set +e
  case $((${which} % ${WRECKS.length})) in
    ${WRECKS.map((wreck, index) => `${index}) ${wreck};;`).join('\n')}
  esac 2> /dev/null
  exit $code`
