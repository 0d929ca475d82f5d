import type { JobFacts } from './facts.js'
import { NAMES_A_SERVICE } from './kinds.js'
import { ofKind, type Reading } from './reading.js'
import { chainOf, type Step } from './steps.js'
import type { StepDefinition } from './workflow.js'

// Whether a step's database is a throwaway of the job's own. In doubt, it is not.

const PRIVATE = /\b(secrets|vars|needs)\s*[.[]\s*'?([\w-]*)/g
const OF_A_DATABASE = /(^|_)(DB|PG|SQL)|DATA_?(BASE|SOURCE)|JDBC|CONN|DIRECT_URL|FLYWAY|LIQUIBASE|DBSTRING/i
const CREDENTIAL = /(TOKEN|KEY|SECRET|PASS(WORD)?|PWD|USER(NAME)?)(_BASE)?$/i
const DATABASE_URL =
  /\b(?:postgres(?:ql)?|mysql|mariadb|mongodb|rediss?|sqlserver|mssql|libsql)(?:\+\w+)?:\/\/(?:[^\s/]*@)?([^\s:/?;"']+)/g
const HOST_OPTION = /\s(?:-h ?|--host[= ])([\w.-]+)/g
const ON_THIS_MACHINE = /(^|[@/=])(localhost|127\.0\.0\.1)([:/;]|$)/

/** A name without a dot is that of a container. */
const isRemote = (host: string): boolean =>
  /^[\w-]+(\.[\w-]+)+$/.test(host) &&
  !/^(127\.|0\.0\.0\.0$|172\.17\.0\.1$|host\.docker\.internal$)/.test(host)

const namesADatabase = (name: string): boolean => OF_A_DATABASE.test(name) || NAMES_A_SERVICE.test(name)

const namesRemoteHost = (text: string, ...patterns: RegExp[]): boolean =>
  patterns.some((pattern) => [...text.matchAll(pattern)].some(([, host = '']) => isRemote(host)))

/** The variables as they are written. One expression that gives them all has no name. */
function variablesOf(step: Step, ...shared: StepDefinition['env'][]): Record<string, string> {
  const all = [...shared, ...chainOf(step).map(({ definition }) => definition.env)]
  return Object.assign({}, ...all.map((env) => (typeof env === 'string' ? { '': env } : env))) as Record<
    string,
    string
  >
}

/** `earlier` are all the steps before it, and `readings` those of them that have scripts. */
export function isDatabaseElsewhere(
  facts: JobFacts,
  { step, parts }: Pick<Reading, 'step' | 'parts'>,
  earlier: Step[],
  readings: Reading[],
): boolean {
  const startsOne =
    facts.job.services !== undefined ||
    earlier.some(({ definition: { uses } }) => uses !== undefined && NAMES_A_SERVICE.test(uses)) ||
    readings.some((each) => each.parts.some(({ kind, migration }) => !migration && /^serv/.test(kind)))
  const mayBeAddress = (name: string, template: string): boolean =>
    !ON_THIS_MACHINE.test(template) &&
    [...template.matchAll(PRIVATE)].some(([, context, source = '']) => {
      const isCredential = CREDENTIAL.test(name || source)
      if (namesADatabase(name) || namesADatabase(source)) return !(isCredential && startsOne)
      return context !== 'needs' && !isCredential && !startsOne
    })
  const isInScript = ({ definition: { run = '' } }: Step): boolean =>
    run.split('\n').some((line) => mayBeAddress(/(\w+)=["']?[^\s"']*\$\{\{/.exec(line)?.[1] ?? '', line))
  const hasAddress = (variables: Record<string, string>): boolean =>
    Object.entries(variables).some(([name, template]) => mayBeAddress(name, template))

  const written = variablesOf(step, facts.workflow.env, facts.job.env)
  const values = { ...facts.env, ...written }
  const commands = parts.flatMap(({ migration }) => migration ?? []).join('\n')
  const named = [...commands.matchAll(/\$\{?(\w+)/g)].map(([, name = '']) => name)
  // A step may write the address to a file, or hand it on.
  const writers = readings
    .filter((each) => ofKind(each.parts, 'files').length > 0 || each.script.text.includes('GITHUB_ENV'))
    .map((each) => each.step)
  return (
    hasAddress(written) ||
    named.some((name) => !CREDENTIAL.test(name) && mayBeAddress('DB', written[name] ?? '')) ||
    isInScript(step) ||
    writers.some((each) => isInScript(each) || hasAddress(variablesOf(each))) ||
    namesRemoteHost(commands, DATABASE_URL, HOST_OPTION) ||
    Object.entries(values).some(
      ([name, value = '']) =>
        namesRemoteHost(value, DATABASE_URL) ||
        (namesADatabase(name) && /HOST$/.test(name) && isRemote(value)),
    )
  )
}
