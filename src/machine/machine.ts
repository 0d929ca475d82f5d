import { basename } from 'node:path'
import type { Connection } from '../github/connection.js'
import type { Difference, Machine, RuntimeVersion } from '../search/outside.js'
import type { Attempt } from '../search/record.js'
import { differencesFrom } from './differences.js'
import { findLibfaketime } from './faketime.js'
import { cachedBeside, downloadRuntime } from './old-runtime.js'
import { runtimeNamed } from './runtimes.js'
import { folderInUse, type Today } from './today.js'

/** A runtime's folder that takes the place of today's. */
export interface Replacement extends RuntimeVersion {
  folder: string
  replaces: string
}

export interface RunnerSettings {
  /** Nothing outside a job. */
  today: () => Promise<Today | undefined> | Today
  connection: Connection
}

/** The machine that we run on. */
export class ThisMachine implements Machine {
  private readonly compared = new Map<Attempt, Promise<Difference[]>>()
  private readonly provided: Replacement[] = []
  private today?: Today

  constructor(
    private readonly runner: RunnerSettings | undefined,
    private readonly scratch: string,
    private readonly signal: AbortSignal,
  ) {}

  get clockMethods(): Machine['clockMethods'] {
    return findLibfaketime(process.env) ? ['modules', 'libfaketime'] : ['modules']
  }

  differencesFrom(green: Attempt): Promise<Difference[]> {
    const compare = async (): Promise<Difference[]> => {
      this.today ??= await this.runner?.today()
      return this.today ? differencesFrom(green, this.today, this.runner!.connection) : []
    }
    // The answer must stand without the table.
    if (!this.compared.has(green))
      this.compared.set(
        green,
        compare().catch(() => []),
      )
    return this.compared.get(green)!
  }

  async provide({ name, from, to }: Difference): Promise<string | undefined> {
    const [runtime, today, { scratch, signal }] = [runtimeNamed(name), this.today!, this]
    const replaces = folderInUse(runtime, today, to)!
    try {
      const folder =
        cachedBeside(replaces, from) ??
        (await downloadRuntime(
          runtime,
          { version: from, arch: basename(replaces) },
          { today, connection: this.runner!.connection, scratch, signal },
        ))
      this.provided.push(
        { name, version: from, folder, replaces },
        { name, version: to, folder: replaces, replaces },
      )
      return undefined
    } catch (error) {
      return `the runner's tool cache does not have it, and ${(error as Error).message}`
    }
  }

  /** For a version that has been provided, or today's. */
  replacementFor({ name, version }: RuntimeVersion): Replacement {
    return this.provided.find((each) => each.name === name && each.version === version)!
  }
}
