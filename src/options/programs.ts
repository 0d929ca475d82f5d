import { accessSync, constants, statSync } from 'node:fs'
import { basename, delimiter, dirname, extname, isAbsolute, join, resolve } from 'node:path'

const WINDOWS = process.platform === 'win32'

// Node cannot start a .bat or .cmd file without a shell, so the rest of PATHEXT is mostly of no use.
const EXTENSIONS = ['.exe', '.com']

/** Where a program is, if it is installed. `extensions` count on Windows. */
export function locateProgram(program: string, extensions = EXTENSIONS): string | undefined {
  if (isAbsolute(program)) return executable(program, extensions)
  // A relative path is the repository's own program: it is looked up at each commit, from the script's folder.
  if (basename(program) !== program) return program
  const path = (process.env.PATH ?? '').split(delimiter).filter(Boolean)
  const folders = WINDOWS && /^(ba)?sh(\.exe)?$/i.test(program) ? preferGitForWindows(path) : path
  return folders.map((folder) => executable(resolve(folder, program), extensions)).find(Boolean)
}

/** The bash.exe that Windows ships starts WSL, where neither our paths nor the user's tools exist. */
function preferGitForWindows(path: string[]): string[] {
  // git.exe is in cmd\, bin\ or mingw64\bin\ of the installation, and the shells are in bin\.
  const nearGit = path
    .filter((folder) => executable(join(folder, 'git')))
    .flatMap((folder) => [join(dirname(folder), 'bin'), join(dirname(dirname(folder)), 'bin')])
  const standard = join(process.env.ProgramFiles ?? 'C:\\Program Files', 'Git', 'bin')
  return [...nearGit, standard, ...path.filter((folder) => !/\\(system32|windowsapps)\\?$/i.test(folder))]
}

function executable(path: string, extensions = EXTENSIONS): string | undefined {
  const isWhole = !WINDOWS || extensions.includes(extname(path).toLowerCase())
  const candidates = isWhole ? [path] : extensions.map((extension) => path + extension)
  return candidates.find((candidate) => {
    try {
      accessSync(candidate, constants.X_OK)
      return statSync(candidate).isFile()
    } catch {
      return false
    }
  })
}
