// What a part of a script does, as far as its words tell. `tools/` has the commands that are known.

/** From the kind that decides most about a script to the one that decides least. */
export const KINDS = [
  /** Publishes, deploys or pushes. */
  'publish',
  /** Tells a service or a person of the job. */
  'notify',
  /** Brings what another job made. */
  'artifact',
  /** Migrates, seeds or resets a database as the commit says. */
  'migration',
  /** Starts or sets up something that may hold the project's own code. */
  'server',
  /** Starts, fills or waits for a database or the like. */
  'service',
  'machine',
  'download',
  'build',
  /** Nothing is known of it. */
  'other',
  /** Installs the project's dependencies. */
  'install',
  /** Installs Python packages by name, into an environment that outlasts a commit. */
  'packages',
  'files',
  /** A linter or a suite that makes nothing for later steps. */
  'check',
  /** Prints, or changes only the shell. */
  'shell',
] as const

export type Kind = (typeof KINDS)[number]

export const strongest = (kinds: Kind[]): Kind => KINDS.find((kind) => kinds.includes(kind)) ?? 'shell'

const SERVICES =
  'postgres|pgsql|postgis|mysql|maria|mongo|redis|valkey|memcache|elastic|opensearch|kafka|rabbit|mssql|sql-?server|oracle|cassandra|couch|clickhouse|cockroach|minio|localstack|zookeeper|etcd|nats|selenium|xvfb|database|\\bdb\\b'

export const NAMES_A_SERVICE = new RegExp(SERVICES, 'i')

const wordsIn = (name: string): string[] =>
  name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z\d]+/)
    .filter(Boolean)

const PUBLISHING = /^(publish|deploy|release|upload|push|ship|promote|rollout)$/
const NOTIFYING = /^(notify|announce|tweet|slack|codecov|coveralls)$/
const CHECKING = /^(lint|format|fmt|style|typecheck|types|audit|spell|spellcheck|prettier|eslint|clippy|vet)$/
const TESTING = /^(tests?|specs?|check|verify|validate|smoke)$/
const MIGRATING = /^(migrate|migrations?|seeds?)$/
const BUILDING = /^(build|assemble|compile|bundle|configure|generate|install)$/

/** What the name of a task, a script or a step says. */
export function kindOfName(name: string): Kind | undefined {
  const words = wordsIn(name)
  const any = (pattern: RegExp): boolean => words.some((word) => pattern.test(word))
  const isOnlyTried = !words.includes('and') && (TESTING.test(words[0] ?? '') || any(/^(dry|local|lint)$/))
  // "Release" is also a kind of build.
  const publishes = words.some(
    (word) =>
      PUBLISHING.test(word) &&
      (word !== 'release' || words.includes('and') || !(any(BUILDING) || any(TESTING))),
  )
  if (!isOnlyTried && publishes && !(any(/^(db|database)$/) || any(MIGRATING))) return 'publish'
  if (!isOnlyTried && any(NOTIFYING)) return 'notify'
  const isOfDatabase = any(/^(db|database)$/) && any(/^(reset|setup|push|drop|prepare|load)$/)
  if (!isOnlyTried && (isOfDatabase || (any(MIGRATING) && !any(BUILDING) && !any(TESTING))))
    return 'migration'
  if (any(BUILDING) && !words.includes('install')) return 'build'
  return any(CHECKING) ? 'check' : undefined
}

/** A step's name is a sentence, in which only a verb tells. */
export function kindOfTitle(title: string): Kind | undefined {
  const words = wordsIn(title)
  const isVerb = (index: number): boolean => index === 0 || words[index - 1] === 'and'
  const kind = kindOfName(title)
  if (kind !== 'publish' && kind !== 'notify') return kind
  return words.some((word, index) => isVerb(index) && (PUBLISHING.test(word) || NOTIFYING.test(word)))
    ? kind
    : undefined
}

export const namesATest = (name: string): boolean => wordsIn(name).some((word) => TESTING.test(word))

/** Such a name says that it builds. One like `bundle-size` only may. */
export const namesABuild = (name: string): boolean =>
  /^(build|compile|assemble|bundle|generate|configure)($|[:.])/.test(name)
