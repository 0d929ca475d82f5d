import { basename } from 'node:path'

// The files from which set-up actions choose a tool. No repeat can act on them, since no action is run again.

const NAMES_A_FILE = /version-file$|^(global-json|package_json)[-_]file$/

/** By the action: the input that chooses the version, and the files that it reads without that. */
const BY_DEFAULT: [action: RegExp, input: string, files: string[]][] = [
  [/setup-python/, 'python-version', ['.python-version']],
  [/setup-ruby/, 'ruby-version', ['.ruby-version', '.tool-versions', 'mise.toml']],
  [/setup-dotnet/, 'dotnet-version', ['global.json']],
  [/setup-php/, 'php-version', ['.php-version']],
  [/setup-bun/, 'bun-version', ['package.json']],
  [/^pnpm\//, 'version', ['package.json']],
  [/volta/, 'node-version', ['package.json']],
  [/mise-action|asdf/, 'tool_versions', ['.tool-versions', 'mise.toml', '.mise.toml']],
]

export function versionFilesOf(uses: string, inputs: Record<string, string>): string[] {
  const named = Object.entries(inputs).flatMap(([name, value]) => (NAMES_A_FILE.test(name) && value) || [])
  const usual = BY_DEFAULT.flatMap(([action, input, files]) =>
    action.test(uses) && (!inputs[input] || ['default', ...files].includes(inputs[input])) ? files : [],
  )
  return named.length > 0 ? named : usual
}

function toolsInManifest(text: string): unknown {
  try {
    const { engines, volta, packageManager, devEngines } = JSON.parse(text) as Record<string, unknown>
    return [engines, volta, packageManager, devEngines]
  } catch {
    return text
  }
}

/** Of files that hold much else, the lines that name a version. */
const LINES: Record<string, RegExp> = {
  'go.mod': /^(go|toolchain) /,
  'go.work': /^(go|toolchain) /,
  'pyproject.toml': /^(requires-python|python|required-version) *=/,
  Pipfile: /^python_(full_)?version *=/,
}

/** What a version file says of tools. */
export function versionsIn(path: string, text = ''): unknown {
  const name = basename(path)
  if (name === 'package.json') return toolsInManifest(text)
  const wanted = Object.hasOwn(LINES, name) ? LINES[name]! : /./
  return text
    .split('\n')
    .map((line) => line.replace(/#.*/s, '').trim())
    .filter((line) => wanted.test(line))
}
