export interface InstallCommand {
  /** Only one of a language is used in a folder. */
  language: string
  /** The file by which `install: auto` knows it. */
  lockfile: string
  /** It counts only with this file beside it. */
  beside?: string
  /** The file pins nothing, and may be that of a member of a workspace above. */
  isBare?: true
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
  {
    language: 'javascript',
    lockfile: '.yarnrc.yml',
    beside: 'yarn.lock',
    command: 'yarn install --immutable',
  },
  {
    language: 'javascript',
    lockfile: 'yarn.lock',
    command: 'yarn install --frozen-lockfile',
    others: /(^|\/)\.yarnrc$/,
  },
  {
    language: 'javascript',
    lockfile: '.yarnrc.yml',
    beside: 'package.json',
    isBare: true,
    command: 'yarn install --no-immutable',
  },
  {
    language: 'javascript',
    lockfile: 'package.json',
    isBare: true,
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
  {
    language: 'python',
    lockfile: 'pyproject.toml',
    isBare: true,
    command: 'python3 -m pip install --editable .',
  },
  { language: 'python', lockfile: 'setup.py', isBare: true, command: 'python3 -m pip install --editable .' },
  { language: 'rust', lockfile: 'Cargo.lock', command: 'cargo fetch --locked' },
  { language: 'rust', lockfile: 'Cargo.toml', isBare: true, command: 'cargo fetch' },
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

/** A folder and those above it, the nearest first. Each is empty or has its slash. */
export function foldersFrom(prefix: string): string[] {
  const folders = ['']
  for (const name of prefix.split('/').filter(Boolean)) folders.unshift(`${folders[0]}${name}/`)
  return folders
}

/**
 * For `install: auto`: for each language, the usual command for the nearest lockfile from `prefix` up, or else for the
 * nearest manifest. `standsAlone` tells of a package.json that needs packages and is no member of a workspace above.
 */
export function usualCommands(
  paths: Set<string>,
  prefix: string,
  standsAlone: (folder: string) => boolean = () => false,
): { folder: string; command: string }[] {
  const found = foldersFrom(prefix).flatMap((folder) =>
    INSTALL_COMMANDS.filter(
      ({ lockfile, beside = lockfile }) => paths.has(folder + lockfile) && paths.has(folder + beside),
    ).map((row) => ({ ...row, folder })),
  )
  return [...new Set(INSTALL_COMMANDS.map(({ language }) => language))].flatMap((language) => {
    const [nearest, ...others] = found.filter((row) => row.language === language)
    if (!nearest) return []
    const locked = nearest.isBare ? others.find(({ isBare }) => !isBare) : undefined
    const needsOwn = language === 'javascript' && standsAlone(nearest.folder)
    const chosen = locked ? [locked, ...(needsOwn ? [nearest] : [])] : [nearest]
    return chosen.map(({ folder, command }) => ({ folder, command }))
  })
}
