import type { Filter } from '../runners/test-runner.js'

/**
 * Makes Python load the project's code from `copy`, where an environment outside the checkout has an editable install
 * of it. That is a line in a .pth file, or a finder with a table of folders.
 */
export const editableInstallsIn = (checkout: string, copy: string): Filter => ({
  language: 'python',
  code: `def in_copy(path, checkout=${JSON.stringify(checkout)}, copy=${JSON.stringify(copy)}):
    real = os.path.realpath(path)
    is_code = (real + os.sep).startswith(checkout + os.sep) and 'site-packages' not in real
    return copy + real[len(checkout):] if is_code and not real.startswith(os.path.realpath(sys.prefix) + os.sep + 'lib') else path
given = os.environ.get('PYTHONPATH', '').split(os.pathsep)
sys.path[:] = [each if each in given else in_copy(each) for each in sys.path]
for name, module in list(sys.modules.items()):
    table = getattr(module, 'MAPPING', {}) if name.startswith('__editable__') else {}
    table.update({package: in_copy(folder) for package, folder in table.items()})`,
})
