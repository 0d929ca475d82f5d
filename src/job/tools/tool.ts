/** Whatever the arguments are, unless another entry of the row fits them. */
export const ANY = true

/**
 * Regular expressions, with ", " between them. Each is matched with the start of the arguments, up to the end of a
 * word. Options before it are passed over, unless it starts with `^`.
 */
export type Commands = string | typeof ANY

/** What a command can do. Of several entries that fit, the first here holds. */
export const EFFECTS = [
  /** Prints, or changes only the shell. */
  'shell',
  /** Makes something of the project's code, whatever else its words look like. */
  'build',
  /** Installs a program on the machine. */
  'global',
  /** Sets up the machine in another way. */
  'machine',
  /** Installs the project's dependencies. */
  'install',
  /** Installs Python packages by name, into an environment that outlasts a commit. */
  'packages',
  'files',
  /** A linter or a suite that makes nothing for later steps. */
  'check',
  /** Brings what another job made. */
  'artifact',
  'download',
  /** Tells a service or a person of the job. */
  'notify',
  /** Publishes, deploys or pushes. */
  'publish',
  /** Migrates, seeds or resets a database as the commit says. */
  'migration',
  /** Changes a database in a way that may fail the second time. */
  'fill',
  /** Starts something that may hold the project's own code. */
  'server',
  /** Starts or waits for a database or the like. */
  'service',
  /** A suite that builds what it tests. */
  'suite',
  /** Builds, unless the project's scripts or the names of its tasks say otherwise. */
  'builds',
] as const

export type Effect = (typeof EFFECTS)[number]

/** A row of the table. Its key has the names of the tool, of which one that ends in `*` is a prefix. */
export interface Tool extends Partial<Record<Effect, Commands>> {
  /** The arguments after which another command starts. */
  runs?: Commands
  /** The commands whose arguments are the names of the project's tasks. */
  tasks?: Commands
  /** The files and folders that it makes in the work tree, with ", " between them. */
  makes?: string
  /** It finds the program that it runs by other means than the path that it is given. */
  searchesItself?: true
  /** As an argument, its name is more often that of a test or a feature. */
  isPlainWord?: true
  isNotHeldBack?: true
}
