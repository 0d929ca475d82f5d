export interface InstallCommand {
  /** Of those of one language, only the first whose lockfile is there is used. */
  language: string
  /** The file by which `install: auto` knows it. */
  lockfile: string
  command: string
  /** Further files that decide what it installs, wherever they are. */
  others?: RegExp
}

/** The usual ways to install, those of each language by precedence. */
export const INSTALL_COMMANDS: InstallCommand[] = [
  {
    language: 'javascript',
    lockfile: 'pnpm-lock.yaml',
    command: 'pnpm install --frozen-lockfile',
    others: /(^|\/)(pnpm-workspace\.yaml|\.pnpmfile\.[cm]js)$/,
  },
  {
    language: 'javascript',
    lockfile: 'bun.lock',
    command: 'bun install --frozen-lockfile',
    others: /(^|\/)bunfig\.toml$/,
  },
  { language: 'javascript', lockfile: 'bun.lockb', command: 'bun install --frozen-lockfile' },
  { language: 'javascript', lockfile: 'npm-shrinkwrap.json', command: 'npm ci' },
  { language: 'javascript', lockfile: 'package-lock.json', command: 'npm ci' },
  { language: 'javascript', lockfile: '.yarnrc.yml', command: 'yarn install --immutable' },
  {
    language: 'javascript',
    lockfile: 'yarn.lock',
    command: 'yarn install --frozen-lockfile',
    others: /(^|\/)\.yarnrc$/,
  },
  {
    language: 'javascript',
    lockfile: 'package.json',
    command: 'npm install --no-package-lock',
    others: /(^|\/)(\.npmrc|patches\/[^/]+\.patch)$/,
  },
  { language: 'python', lockfile: 'uv.lock', command: 'uv sync --frozen', others: /(^|\/)uv\.toml$/ },
  { language: 'python', lockfile: 'poetry.lock', command: 'poetry install' },
  {
    language: 'python',
    lockfile: 'requirements.txt',
    command: 'python3 -m pip install -r requirements.txt',
    others:
      /(^|\/)([^/]*(requirements|constraints)[^/]*|requirements\/[^/]+)\.(txt|in)$|(^|\/)(Pipfile(\.lock)?|setup\.cfg|pylock[^/]*\.toml)$/,
  },
  { language: 'python', lockfile: 'pyproject.toml', command: 'python3 -m pip install --editable .' },
  { language: 'python', lockfile: 'setup.py', command: 'python3 -m pip install --editable .' },
  { language: 'rust', lockfile: 'Cargo.lock', command: 'cargo fetch --locked' },
  { language: 'rust', lockfile: 'Cargo.toml', command: 'cargo fetch' },
  {
    language: 'go',
    lockfile: 'go.mod',
    command: 'go mod download',
    others: /(^|\/)go\.(sum|work|work\.sum)$/,
  },
  {
    language: 'ruby',
    lockfile: 'Gemfile',
    command: 'bundle install',
    others: /(^|\/)Gemfile\.lock$|\.gemspec$/,
  },
  {
    language: 'php',
    lockfile: 'composer.json',
    command: 'composer install --no-interaction',
    others: /(^|\/)composer\.lock$/,
  },
  { language: 'java', lockfile: 'pom.xml', command: 'mvn --batch-mode dependency:go-offline' },
  {
    language: 'java',
    lockfile: 'gradlew',
    command: './gradlew dependencies',
    others: /\.(gradle(\.kts)?|lockfile|versions\.toml)$|(^|\/)gradle(-wrapper)?\.properties$/,
  },
]

/** The language whose dependencies a file decides, if it does. */
export function languageOf(path: string): string | undefined {
  const name = path.slice(path.lastIndexOf('/') + 1)
  return INSTALL_COMMANDS.find(({ lockfile, others }) => lockfile === name || others?.test(path))?.language
}

/** For `install: auto`: for each language, the usual command in the nearest folder from `prefix` up that has a lockfile. */
export function usualCommands(paths: Set<string>, prefix: string): { folder: string; command: string }[] {
  const names = prefix.split('/').filter(Boolean)
  const folders = [...names.keys(), names.length].reverse().map((depth) =>
    names
      .slice(0, depth)
      .map((name) => `${name}/`)
      .join(''),
  )
  const chosen = new Map<string, { folder: string; command: string }>()
  // A workspace's lockfile at the top comes before the bare manifest of one of its packages.
  for (const { language, lockfile, command } of INSTALL_COMMANDS) {
    const folder = folders.find((each) => paths.has(each + lockfile))
    if (folder !== undefined && !chosen.has(language)) chosen.set(language, { folder, command })
  }
  return [...chosen.values()]
}
