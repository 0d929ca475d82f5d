import { existsSync } from 'node:fs'
import { machine } from 'node:os'
import { join } from 'node:path'
import { pathOf } from './today.js'

/** The file of libfaketime, where that is installed. Only Linux lets a library be loaded into every program. */
export function findLibfaketime(env: NodeJS.ProcessEnv): string | undefined {
  if (process.platform !== 'linux') return undefined
  return [...pathOf(env), '/usr/bin']
    .flatMap((programs) =>
      ['lib', 'lib64', `lib/${machine()}-linux-gnu`].map((name) => join(programs, '..', name)),
    )
    .map((libraries) => join(libraries, 'faketime/libfaketime.so.1'))
    .find((file) => file.startsWith('/') && existsSync(file))
}
