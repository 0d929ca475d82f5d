import { existsSync } from 'node:fs'
import { delimiter, isAbsolute } from 'node:path'

/** Variables that the runner, the system or a package manager sets, and that say nothing private. */
const PUBLIC_NAME =
  /^(GITHUB_|RUNNER_|INPUT_|STATE_|FIRSTBAD_|LC_|XDG_|npm_(package|lifecycle)_|Image(OS|Version)$|(PATH|HOME|OLDPWD|PWD|SHELL|TERM|TERM_PROGRAM|COLORTERM|LANG|LANGUAGE|LS_COLORS|TZ|USER|LOGNAME|USERNAME|HOSTNAME|EDITOR|PAGER|DEBIAN_FRONTEND|_)$)/
const EVERYDAY =
  /^(production|development|testing|staging|localhost|127\.0\.0\.1|enabled?|disabled?|default|required|optional|undefined|unlimited|postgres(ql)?|chromium|headless|coverage|integration|v?\d+(\.\d+)+|[\d-]{10}|--?[\w-]+(=\d+)?)$/i

const isPath = (value: string): boolean =>
  existsSync(value) ||
  (value.split(delimiter).length > 1 && value.split(delimiter).every((part) => !part || isAbsolute(part)))

/** Anything of eight characters may be a password, and so may six that mix letters and digits. */
const isLongEnough = (value: string): boolean =>
  value.length >= 8 || (value.length >= 6 && /\d/.test(value) && /[a-z]/i.test(value))

const isDoubtful = (value: string): boolean => isLongEnough(value) && !EVERYDAY.test(value) && !isPath(value)

/** The values of `env` that could be secrets, whatever their variables are called. */
export function doubtfulValues(env: NodeJS.ProcessEnv): string[] {
  return Object.entries(env)
    .flatMap(([name, value = '']) => (PUBLIC_NAME.test(name) ? [] : value.trim()))
    .filter(isDoubtful)
}

function fieldsOf(value: string): string[] | undefined {
  const fields: string[] = []
  try {
    JSON.parse(value, (_name, field: unknown) => {
      if (typeof field === 'string' || typeof field === 'number') fields.push(String(field))
    })
  } catch {
    return undefined
  }
  return fields
}

/** What a test may print of a secret: a field of JSON, an item of a list, or a setting of a connection string. */
export function piecesOf(value: string): string[] {
  const fields = /^[[{]/.test(value) ? fieldsOf(value) : undefined
  const items = (fields ?? [value]).flatMap((each) => each.split(/[,;&|\r\n]/)).map((item) => item.trim())
  const settings = items.map((item) =>
    item.replace(/^[\w .-]+(=|: )(?=[^=])/, '').replace(/^(["'])(.*)\1$/, '$2'),
  )
  // The words of a sentence are no keys.
  const words = settings.flatMap((item) => item.split(/[\s:]/)).filter((word) => /\d|.[A-Z]/.test(word))
  const keys = words.filter((word) => /^[\w+/=.-]+$/.test(word) && !word.startsWith('/'))
  return [...new Set([...(fields ?? []), ...settings, ...keys])].filter(
    (piece) => piece !== value && isDoubtful(piece),
  )
}
