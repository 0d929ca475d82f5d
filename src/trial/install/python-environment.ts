import { execFile } from 'node:child_process'
import { cpSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { withHandedOn } from '../script/hand-on.js'

export const PYTHON_PROGRAM = process.platform === 'win32' ? 'python' : 'python3'

/** Words by which a script other than `install` shows that it installs Python packages. */
export const INSTALLS_FOR_PYTHON = /\bpip[\d.]*\b|\bpoetry\b|\bpipenv\b|\bsetup\.py\b/

// Run by the active Python, with the folder for the environment and the work tree.
const MAKE = `
import sys
sys.path.pop(0)
import json, os, shlex, shutil, site, sysconfig, venv
folder, tree = sys.argv[1:]
if (os.path.realpath(sys.prefix) + os.sep).startswith(os.path.realpath(tree) + os.sep): sys.exit(1)
is_virtual = sys.prefix != sys.base_prefix
builder = venv.EnvBuilder(system_site_packages=not is_virtual, symlinks=os.name != 'nt')
builder.create(folder)
made = builder.ensure_directories(folder)
own = os.path.join(folder, 'Lib') if os.name == 'nt' else os.path.join(folder, 'lib', '%s%d.%d%s' % (
    'pypy' if sys.implementation.name == 'pypy' else 'python', *sys.version_info[:2], 't' * ('t' in sys.abiflags)))
own = os.path.join(own, 'site-packages')
sites = [each for each in sys.path if each in [site.getusersitepackages(), *site.getsitepackages()]]
# Its name puts it after the .pth files that installs add.
with open(os.path.join(own, 'zzz_firstbad.pth'), 'w') as file:
    file.writelines('import site; site.addsitedir(%a)\\n' % each for each in sites)

# A command such as pip or pytest names the Python that it was installed for.
beside_python = os.path.dirname(shutil.which('${PYTHON_PROGRAM}') or '')
def is_for_this_python(path):
    if os.name == 'nt': return path.endswith('.exe') and not os.path.basename(path).startswith('python')
    with open(path, 'rb') as file: start = os.fsdecode(file.read(1024))
    words = ' '.join(start[2:].split('\\n')[:2]).replace('"', ' ').split() if start.startswith('#!') else []
    folder_of = lambda program: os.path.realpath(os.path.dirname(program))
    return any(os.path.isabs(word) and folder_of(word) == folder_of(sys.executable) and 'python' in os.path.basename(word) for word in words)
for scripts in [os.path.join(site.getuserbase(), 'bin'), sysconfig.get_path('scripts'), os.path.dirname(sys.executable)]:
    for name in os.listdir(scripts) if os.path.isdir(scripts) else []:
        path, starter = os.path.join(scripts, name), os.path.join(made.bin_path, name[:-4] if os.name == 'nt' else name)
        if os.path.lexists(starter) or not (os.path.isfile(path) and os.access(path, os.R_OK) and is_for_this_python(path)): continue
        if os.path.dirname(shutil.which(name) or '.') not in (scripts, beside_python): continue
        with open(starter, 'w') as file: file.write('#!/bin/sh\\nexec %s %s "$@"\\n' % (shlex.quote(made.env_exe), shlex.quote(path)))
        os.chmod(starter, 0o755)
        if os.name == 'nt':
            with open(starter + '.cmd', 'w') as file: file.write('@"%s" "%s" %%*\\n' % (made.env_exe, path))
print(json.dumps({'programs': made.bin_path, 'python': made.env_exe, 'sites': [own, *sites], 'isVirtual': is_virtual}))
`

interface Made {
  programs: string
  python: string
  /** Its own folder of packages, and then those of the active environment. */
  sites: string[]
  isVirtual: boolean
}

/**
 * The Python environment that scripts install into, in place of the active one, whose packages it can see. pip leaves
 * alone what lies outside the environment that it runs in.
 */
export class PythonEnvironment {
  private lastKey?: string

  private constructor(
    readonly folder: string,
    private readonly made: Made | undefined,
  ) {
    if (made)
      cpSync(this.path('environment'), this.path('empty'), { recursive: true, verbatimSymlinks: true })
  }

  /** None is made without a Python, nor if the active one lies in the work tree `root`, and so is copied with that. */
  static async open(
    folder: string,
    { root, cwd, env, signal }: { root: string; cwd: string; env: NodeJS.ProcessEnv; signal: AbortSignal },
  ): Promise<PythonEnvironment> {
    const args = ['-B', '-c', MAKE, join(folder, 'environment'), root]
    const printed = await new Promise<string | undefined>((settle) => {
      execFile(PYTHON_PROGRAM, args, { cwd, env, signal }, (error, stdout) =>
        settle(error ? undefined : /^\{"programs".*/m.exec(stdout)?.[0]),
      ).stdin?.end()
    })
    signal.throwIfAborted()
    return new PythonEnvironment(folder, printed === undefined ? undefined : (JSON.parse(printed) as Made))
  }

  get sites(): string[] {
    return this.made?.sites ?? []
  }

  /** `env`, with this environment active. `scripts` is the text of all that is to run. */
  activatedIn(env: NodeJS.ProcessEnv, scripts: string): NodeJS.ProcessEnv {
    const { made } = this
    if (!made) return env
    const variables = {
      // Poetry and uv go by this, and otherwise choose an environment as they always do.
      ...((env.VIRTUAL_ENV ?? env.CONDA_PREFIX) && { VIRTUAL_ENV: this.path('environment') }),
      ...(!made.isVirtual && { PYTHONUSERBASE: this.path('user') }),
      // uv would pass over a virtual environment.
      ...((env.UV_SYSTEM_PYTHON ?? /\buv pip\b.*--system\b/.test(scripts)) && { UV_PYTHON: made.python }),
    }
    return withHandedOn(env, {
      variables,
      folders: [made.programs, ...(made.isVirtual ? [] : [this.path('user/bin')])],
    })
  }

  /**
   * Empties it, unless it holds the packages for `key`: pip keeps what it finds. Gives the variables by which the tools
   * in `commands` keep their environments here too.
   */
  async prepareFor(
    key: string,
    commands: string,
    ask: (program: string, args: string[]) => Promise<string | undefined>,
  ): Promise<Record<string, string>> {
    if ((this.lastKey ?? key) !== key) {
      for (const name of ['environment', 'user', 'others'])
        rmSync(this.path(name), { recursive: true, force: true })
      if (this.made)
        cpSync(this.path('empty'), this.path('environment'), { recursive: true, verbatimSymlinks: true })
    }
    this.lastKey = key
    const usesPoetry = /\bpoetry\b/.test(commands)
    // Told to make no environment, Poetry takes the machine's Python, unless another is named.
    const makesNone =
      usesPoetry &&
      (/virtualenvs.create[ =]false/i.test(commands) ||
        (await ask('poetry', ['config', 'virtualenvs.create'])) === 'false')
    return {
      ...(usesPoetry && { POETRY_VIRTUALENVS_PATH: this.path('others') }),
      ...(makesNone && this.made && { VIRTUAL_ENV: this.path('environment') }),
      ...(/\bpipenv\b/.test(commands) && { WORKON_HOME: this.path('others') }),
    }
  }

  private path(name: string): string {
    return join(this.folder, name)
  }
}
