import { shellWord } from '../../options/shell-words.js'
import { commandAdvice, type Manager } from './manager.js'
import { pythonName, requirementsOf } from './pip.js'
import { packageTables } from './toml-lockfile.js'

export const poetry: Manager = {
  name: 'poetry',
  command: /\bpoetry\b/,
  lockfile: {
    path: /(^|\/)poetry\.lock$/,
    read: (text) =>
      packageTables<{ dependencies?: object }>(text).map(({ name, version = '', dependencies = {} }) => ({
        name: pythonName(name),
        version,
        needs: Object.keys(dependencies).map(pythonName),
      })),
  },
  advice: (pins) => commandAdvice([`poetry add ${requirementsOf(pins).map(shellWord).join(' ')}`]),
}
