import { existsSync, realpathSync } from 'node:fs'
import { delimiter, isAbsolute, join, relative, sep } from 'node:path'
import type { Filter } from '../runners/test-runner.js'

const SEARCH_PATHS = ['PYTHONPATH', 'NODE_PATH', 'RUBYLIB', 'PERL5LIB', 'CLASSPATH', 'PATH']

/** Keeps the scripts of a worktree from loading the project's code out of the user's checkout, which is that of one commit. */
export class OwnCode {
  /** The folders that some commit has had. One that a commit lacks must not be taken from the user's checkout. */
  private readonly tracked = new Set<string>()

  constructor(
    private readonly checkout: string,
    private readonly worktree: string,
  ) {}

  /** `text` with each path in the user's checkout turned into the worktree's. */
  moved(text: string): string {
    const [first = '', ...rest] = text.split(this.checkout)
    return (
      first + rest.map((after) => (/^[\w.-]/.test(after) ? this.checkout : this.worktree) + after).join('')
    )
  }

  /** The search paths of `env`, with the project's folders taken from the worktree. */
  variables(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
    const moved = (entry: string): string => {
      const below =
        isAbsolute(entry) && existsSync(entry) ? relative(this.checkout, realpathSync(entry)) : '..'
      if (below.split(sep)[0] === '..' || isAbsolute(below)) return entry
      if (existsSync(join(this.worktree, below))) this.tracked.add(below)
      return this.tracked.has(below) ? join(this.worktree, below) : entry
    }
    return Object.fromEntries(
      SEARCH_PATHS.flatMap((name) =>
        env[name] ? [[name, env[name].split(delimiter).map(moved).join(delimiter)]] : [],
      ),
    )
  }

  /** The same for what `pip install -e` has left: a line in a .pth file, or a finder with a table of folders. */
  get forEditableInstalls(): Filter {
    return {
      language: 'python',
      code: `def in_worktree(path, checkout=${JSON.stringify(this.checkout)}, worktree=${JSON.stringify(this.worktree)}):
    real = os.path.realpath(path)
    is_code = (real + os.sep).startswith(checkout + os.sep) and 'site-packages' not in real
    return worktree + real[len(checkout):] if is_code and not real.startswith(os.path.realpath(sys.prefix) + os.sep + 'lib') else path
given = os.environ.get('PYTHONPATH', '').split(os.pathsep)
sys.path[:] = [each if each in given else in_worktree(each) for each in sys.path]
for name, module in list(sys.modules.items()):
    table = getattr(module, 'MAPPING', {}) if name.startswith('__editable__') else {}
    table.update({package: in_worktree(folder) for package, folder in table.items()})`,
    }
  }
}
