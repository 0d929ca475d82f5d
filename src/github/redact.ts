import { piecesOf } from './doubtful-values.js'

const mask = '***'

const secretName =
  /TOKEN(?!IZ)|SECRET|PASSW(OR)?D|PASSPHRASE|CREDENTIAL|WEBHOOK|CONNECTION_?STRING|(KEYS?|AUTH|AUTHORIZATION)(_|$)|(^|_)(PASS|PAT|DSN|COOKIE)$|_PWD$/
/** Names that say where a secret is, or of what kind, and keys that are not secret. */
const harmlessName = /^GIT_CONFIG_KEY_\d+$|_(SOCK|FILE|PATH|DIR|TYPE|NAME|TTL)$|(CACHE|PUBLIC)_KEY$/
// Masking shorter values and everyday words would garble a report, and give the value away by its context.
const shortestSecret = 6
const trivialValue = /^(enabled?|disabled?|default|required|optional|undefined|always)$/i

const passwordInUrl = /(?<=:\/\/[^\s/:@]{0,256}:)[^\s/]{1,1024}(?=@)/g
const secretShapes = [
  /gh[pousr]_[A-Za-z0-9]{30,}/g,
  /ghs_\d+_[\w-]{10,256}\.[\w-]+\.[\w-]+/g,
  /github_pat_\w{30,}/g,
  /npm_[A-Za-z0-9]{36,}/g,
  /glpat-[\w-]{20,}/g,
  /xox[abeprs]-[A-Za-z0-9-]{20,}/g,
  /(?:AKIA|ASIA)[A-Z0-9]{16}(?![A-Z0-9])/g,
  /(?<=aws_secret_access_key["']? {0,3}[=:] {0,3}["']?)[A-Za-z0-9/+]{40}/gi,
  /(?<=authorization: (?:basic|bearer|token) )[\w+/=.~-]{15,}[\w+/=~-]/gi,
  passwordInUrl,
  // An excerpt of a log can hold a whole private key, only its start, or only its end.
  /-----BEGIN [A-Z0-9 ]{0,30}PRIVATE KEY(?: BLOCK)?-----(?:[\s\S]{0,16384}?-----END [A-Z0-9 ]{1,50}-----|(?:\s+[A-Za-z0-9+/=]{16,})*)/g,
  /-----END (?<=(?<before>(?:^[A-Za-z0-9+/=]+\r?\n)+)-----END )[A-Z0-9 ]{0,30}PRIVATE KEY(?: BLOCK)?-----/gm,
]

type Span = [start: number, end: number]

/**
 * Returns a function that masks `secrets`, the secret-looking values of `env`, their pieces and usual encodings, and
 * anything shaped like a well-known credential. Applying it twice changes nothing more.
 */
export function createRedactor(env: NodeJS.ProcessEnv, secrets: string[]): (text: string) => string {
  const given = secrets.map((secret) => secret.trim())
  const values = [...given, ...secretsOf(env)].flatMap((value) => [
    value,
    ...linesOf(value),
    ...piecesOf(value).flatMap((piece) => [piece, ...linesOf(piece)]),
  ])
  // A value made of asterisks alone would match the mask for ever.
  const needles = [...new Set(values.flatMap(formsOf))].filter((needle) => /[^*]/.test(needle))

  // Every name of a large suite comes by here, and one look is quicker than one for each needle.
  const anyNeedle = new RegExp(
    needles.map((needle) => needle.slice(0, 40).replace(/\W/g, escaped)).join('|') || '(?!)',
  )

  return (text) => {
    // A mask can complete another secret, one that has asterisks in it.
    for (;;) {
      const masked = maskSpans(text, [
        ...spansOfNeedles(text, anyNeedle.test(text) ? needles : []),
        ...spansOfShapes(text),
      ])
      if (masked === text) return text
      text = masked
    }
  }
}

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`

function secretsOf(env: NodeJS.ProcessEnv): string[] {
  return Object.entries(env)
    .flatMap(([rawName, value = '']) => {
      const name = rawName.toUpperCase().replaceAll('-', '_')
      const passwords = (value.match(passwordInUrl) ?? []).flatMap((found) => [found, urlDecoded(found)])
      return secretName.test(name) && !harmlessName.test(name) ? [value.trim(), ...passwords] : passwords
    })
    .filter(isDistinctive)
}

export function isDistinctive(value: string): boolean {
  return value.length >= shortestSecret && !trivialValue.test(value)
}

function linesOf(value: string): string[] {
  return value
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter(isDistinctive)
}

function urlDecoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

function formsOf(secret: string): string[] {
  const bytes = Buffer.from(secret)
  // Going through the bytes replaces lone surrogates, which encodeURIComponent throws on.
  const urlEncoded = encodeURIComponent(bytes.toString())
  const formEncoded = new URLSearchParams({ s: secret }).toString().slice('s='.length)
  const base64 = [bytes.toString('base64'), ...[0, 1, 2].map((offset) => base64Within(bytes, offset))]
  const base64Url = base64.map((form) => form.replaceAll('+', '-').replaceAll('/', '_'))
  const json = JSON.stringify(secret).slice(1, -1)
  const longEnough = [...base64, ...base64Url].filter((form) => form.length >= shortestSecret)
  return [secret, urlEncoded, formEncoded, json, json.replaceAll('/', '\\/'), ...longEnough]
}

/** The base64 characters that depend on `bytes` alone, when they begin `offset` bytes into a group of three. */
function base64Within(bytes: Buffer, offset: number): string {
  const encoded = Buffer.concat([Buffer.alloc(offset), bytes]).toString('base64')
  return encoded.slice(Math.ceil((offset * 8) / 6), Math.floor(((offset + bytes.length) * 8) / 6))
}

function* spansOfNeedles(text: string, needles: string[]): Generator<Span> {
  for (const needle of needles) {
    for (let at = text.indexOf(needle); at >= 0; at = text.indexOf(needle, at + 1)) {
      yield [at, at + needle.length]
    }
  }
}

function* spansOfShapes(text: string): Generator<Span> {
  for (const shape of secretShapes) {
    for (const match of text.matchAll(shape)) {
      yield [match.index - (match.groups?.before?.length ?? 0), match.index + match[0].length]
    }
  }
}

// All spans are found before any is masked, so that of two overlapping secrets no part is left.
function maskSpans(text: string, spans: Span[]): string {
  let masked = ''
  let done = 0
  for (const [start, end] of spans.sort(([a], [b]) => a - b)) {
    if (start >= done) masked += text.slice(done, start) + mask
    done = Math.max(done, end)
  }
  return masked + text.slice(done)
}
