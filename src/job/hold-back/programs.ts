import { shellWord } from '../../options/shell-words.js'
import { heldBackNotice } from '../../workspace/scripts-git/pushes.js'
import { SITE_MODULE } from '../../trial/focus/hooks.js'

// The small programs that stop a tool before it starts. All of them ask the one in JavaScript.

/** What the JavaScript program is told. Patterns are sources of regular expressions. */
export interface Instructions {
  /** For each tool, whether a command is held back, by the first pattern that fits. */
  tools: Record<string, [isHeld: boolean, pattern: string][]>
  wrapper: string
  versionSuffix: string
  /** The file that lists what was held back. */
  record: string
  /** The stand-in to copy, and the folder for the copies. Missing on Windows. */
  standIn?: string
  folder: string
}

/** Asked by `node FILE PROGRAM ARGUMENT...`, it exits so for a command that may run. */
const MAY_RUN = 86
/** Among the stand-ins for a folder's programs, this file names the folder. */
export const REAL_FOLDER = '.folder'

// It is loaded into the project's own Node, which may be old, and must not disturb it.
export const nodeProgram = (instructions: Instructions): string => String.raw`'use strict'
const fs = require('fs')
const path = require('path')
const told = ${JSON.stringify(instructions)}

function rulesOf(program) {
  const bare = program.replace(new RegExp(told.versionSuffix), '')
  const fits = (name) => name === program || name === bare || (/\*$/.test(name) && program.startsWith(name.slice(0, -1)))
  return told.tools[Object.keys(told.tools).find(fits)]
}

function heldBack(all) {
  let words = all.slice(0, 200).map((word, at) => word.slice(0, 200).replace(/\s/g, /^-/.test(all[at - 1]) ? '_' : ' '))
  for (let found; (found = new RegExp(told.wrapper).exec(words.map((word) => word.replace(/ /g, '_')).join(' '))); )
    words = words.slice(found[0].split(' ').length - 1)
  const program = path.basename(words[0]).replace(/(.)@.*/, '$1')
  for (const [isHeld, pattern] of rulesOf(program) || []) {
    const found = new RegExp(pattern).exec([''].concat(words.slice(1)).join(' '))
    if (!found) continue
    // Other arguments may be secrets.
    const isCommand = (word, at, list) => /^[a-z][a-z:-]*$/.test(word) && (at === list.length - 1 || !list[at - 1].startsWith('-'))
    return isHeld && [program].concat(found[0].split(' ').filter(isCommand).slice(0, 2)).join(' ')
  }
}

function endIfHeldBack(words) {
  const command = heldBack(words)
  if (!command) return
  try {
    fs.appendFileSync(told.record, command + '\n')
    fs.writeSync(2, ${JSON.stringify(`${heldBackNotice('\0')}\n`)}.replace('\0', command))
    // What writes into a pipe fails if nothing reads from it.
    if (fs.fstatSync(0).isFIFO()) fs.readFileSync(0)
  } finally {
    process.exit(0)
  }
}

// The names under which an installed package offers this file as a program.
function namesOf(file) {
  const real = fs.realpathSync(file)
  const home = /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(real)
  if (!home) return []
  const manifest = JSON.parse(fs.readFileSync(path.join(home[0], 'package.json'), 'utf8'))
  const programs = typeof manifest.bin === 'string' ? { [path.basename(manifest.name)]: manifest.bin } : manifest.bin
  return Object.keys(programs || {}).filter((name) => path.resolve(home[0], programs[name]) === real)
}

// A package manager puts its own folder first on the path.
function withStandIns(folder, at, all) {
  const isOfPackages = path.isAbsolute(folder) && folder.endsWith('/node_modules/.bin') && fs.existsSync(folder)
  const names = isOfPackages ? fs.readdirSync(folder).filter(rulesOf) : []
  if (names.length === 0) return folder
  const id = require('crypto').createHash('sha256').update(folder + names).digest('hex').slice(0, 12)
  const ours = path.join(told.folder, id)
  if (!fs.existsSync(ours)) {
    const draft = fs.mkdtempSync(ours)
    fs.writeFileSync(path.join(draft, '${REAL_FOLDER}'), folder + '\n')
    for (const name of names) fs.linkSync(told.standIn, path.join(draft, name))
    try {
      fs.renameSync(draft, ours)
    } catch (madeMeanwhile) {}
  }
  return all[at - 1] === ours ? folder : ours + ':' + folder
}

function watchChildren() {
  const children = require('child_process').ChildProcess.prototype
  const spawn = children.spawn
  children.spawn = function (options) {
    try {
      const at = options.envPairs.findIndex((pair) => pair.startsWith('PATH='))
      options.envPairs[at] = 'PATH=' + options.envPairs[at].slice(5).split(':').map(withStandIns).join(':')
    } catch (hasNoPath) {}
    return spawn.apply(this, arguments)
  }
}

if (require.main === module) {
  endIfHeldBack(process.argv.slice(2))
  process.exit(${MAY_RUN})
}
try {
  for (const name of namesOf(process.argv[1])) endIfHeldBack([name].concat(process.argv.slice(2)))
} catch (isNoPackagesProgram) {}
if (told.standIn) watchChildren()
`

/** NODE_OPTIONS took no quotes before Node 12. */
export const requiring = (file: string): string =>
  `--require ${/[\s"\\]/.test(file) ? JSON.stringify(file) : file}`

/**
 * Stands on the path just before the program of its name. Bash keeps the variables with odd names that sh drops, and
 * with -p it reads no BASH_ENV.
 */
export const standInProgram = (
  bash: string | undefined,
  asked: string,
): string => `#!${bash ? `${bash} -p` : '/bin/sh'}
NODE_OPTIONS= ${shellWord(process.execPath)} ${shellWord(asked)} "\${0##*/}" "$@"
answer=$?
[ $answer = ${MAY_RUN} ] || exit $answer
# A script may have set this anew.
option=${shellWord(requiring(asked))}
case $NODE_OPTIONS in *"$option"*) ;; *) export NODE_OPTIONS="\${NODE_OPTIONS:+$NODE_OPTIONS }$option" ;; esac
IFS= read -r folder <"\${0%/*}/${REAL_FOLDER}"
exec "$folder/\${0##*/}" "$@"
`

/** For the tools of an environment that a script activates, and for `python -m`. */
export const pythonProgram = (names: string[], asked: string): string => `${SITE_MODULE}

def hold_back():
    from fnmatch import fnmatchcase
    words = list(getattr(sys, 'argv', None) or [''])
    if words[0] == '-m' and hasattr(sys, 'orig_argv'):
        words[0] = sys.orig_argv[-len(words)]
    name = words[0] = os.path.basename(words[0]).replace('.exe', '')
    names = ${JSON.stringify(names)}
    if name in names or ('.' not in name and any(fnmatchcase(name, each) for each in names if '*' in each)):
        import subprocess
        answer = subprocess.call(${JSON.stringify([process.execPath, asked])} + words, env=dict(os.environ, NODE_OPTIONS=''))
        if answer != ${MAY_RUN}:
            os._exit(answer)

hold_back()
`

/** For `bin/rails`, to which no path leads. */
export const rubyProgram = (asked: string): string => `if %w[rails rake].include?(File.basename($0))
  system({ 'NODE_OPTIONS' => '' }, *${JSON.stringify([process.execPath, asked]).replaceAll('#', '\\#')}, File.basename($0), *ARGV)
  exit!($?.exitstatus || 1) unless $?.exitstatus == ${MAY_RUN}
end
`
