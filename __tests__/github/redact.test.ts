import { generateKeyPairSync } from 'node:crypto'
import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { createRedactor } from '../../src/github/redact.js'

const secret = 'open/sesame+"42" ü?>~'
const byShape = createRedactor({}, [])
const base64 = (text: string) => Buffer.from(text).toString('base64')

test.each([
  'NPM_TOKEN',
  'INPUT_TOKEN',
  'client_secret',
  'PGPASSWORD',
  'MYSQL_PWD',
  'DB_PASS',
  'AWS_SECRET_ACCESS_KEY',
  'INPUT_API-KEY',
  'APIKEY',
  'GCP_CREDENTIALS',
  'npm_config__auth',
  'SLACK_WEBHOOK_URL',
])('the value of %s is masked', (name) => {
  expect(createRedactor({ [name]: secret }, [])(`got ${secret}!`)).toBe('got ***!')
})

test.each([
  ['SSH_AUTH_SOCK', '/tmp/agent.1'],
  ['GIT_AUTHOR_NAME', 'The Author'],
  ['GIT_AUTHOR_EMAIL', 'author@example.com'],
  ['GIT_CONFIG_KEY_0', 'core.autocrlf'],
  ['PWD', '/home/runner'],
  ['OLDPWD', '/home/runner'],
  ['KEYBOARD', 'dvorak-left'],
  ['INPUT_PASS-PATTERN', 'all passed'],
  ['CACHE_KEY', 'linux-node'],
  ['TOKEN_FILE', 'token.txt'],
  ['USE_AUTH', 'true'],
  ['AUTH', 'disabled'],
  ['API_KEY', 'abc'],
  ['EMPTY_SECRET', ''],
])('%s=%s is left readable', (name, value) => {
  expect(createRedactor({ [name]: value }, [''])(`got ${value}`)).toBe(`got ${value}`)
})

test('of a URL in any variable, only the password is masked, encoded or not', () => {
  const redact = createRedactor({ DATABASE_URL: 'postgres://app:p%40ssword@db/main' }, [])
  expect(redact('app at db/main with p@ssword or p%40ssword')).toBe('app at db/main with *** or ***')
})

test('each line of a value is masked, except trivial ones', () => {
  const redact = createRedactor({ DEPLOY_KEY: '{\r\n  first-line\r\n  second-line\r\n}' }, [])
  expect(redact('{ second-line, first-line }')).toBe('{ ***, *** }')
})

test.each([
  ['base64', base64(secret)],
  ['base64url', Buffer.from(secret).toString('base64url').slice(0, -1)],
  ['a URL', encodeURIComponent(secret)],
  ['a form', new URLSearchParams({ '': secret }).toString().slice(1)],
  ['JSON', JSON.stringify(secret).slice(1, -1)],
])('a secret encoded for %s is masked', (_name, encoded) => {
  expect(createRedactor({}, [secret])(`<${encoded}>`)).toBe('<***>')
})

test.each(['x-access-token:', 'user:', 'git:'])('a secret inside the base64 of "%s…" is masked', (prefix) => {
  const redacted = createRedactor({}, [secret])(base64(`${prefix}${secret}\n`))
  const [before, after] = redacted.split('***')
  expect(before.length).toBe(Math.ceil((prefix.length * 8) / 6))
  expect(after.length).toBeLessThanOrEqual(5)
})

test.each([
  ['', `ghp_${'a1'.repeat(18)}`, ''],
  ['', `ghs_${'a1'.repeat(18)}`, ''],
  ['', `github_pat_${'a1'.repeat(11)}_${'b'.repeat(59)}`, ''],
  ['', `npm_${'a1'.repeat(18)}`, ''],
  ['', `AKIA${'A2'.repeat(8)}`, ''],
  ['aws_secret_access_key = ', 'a/'.repeat(20), ''],
  ['AUTHORIZATION: basic ', base64('somebody:something'), ''],
  ['https://user:', 'p@ss', '@example.com/a@b'],
])('an unknown credential is masked by its shape (%#)', (before, credential, after) => {
  expect(byShape(`see ${before}${credential}${after}.`)).toBe(`see ${before}***${after}.`)
})

test('a private key is masked whole, and when either end is cut off', () => {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const lines = String(privateKey.export({ type: 'pkcs8', format: 'pem' }))
    .trim()
    .split('\n')
  for (const part of [lines, lines.slice(0, 3), lines.slice(2)]) {
    expect(byShape(`it said:\n${part.join('\n')}\nand failed`)).toBe('it said:\n***\nand failed')
  }
})

test('ordinary report text is untouched', () => {
  const text = `${'ab12'.repeat(10)} npm_config_cache ghp_short http://localhost:8080/@scope **bold** a@b.c`
  expect(byShape(text)).toBe(text)
})

test('no part of overlapping secrets is left', () => {
  expect(createRedactor({}, ['abcdefgh', 'efghijkl', 'cdef'])('-abcdefghijkl-')).toBe('-***-')
})

test('no secret is left, and a second pass changes nothing, even with asterisks in secrets', () => {
  const pieces = fc.constantFrom('a', 'b', '*', '***', '://', ':', '@', '\ud800', `ghp_${'a'.repeat(36)}`)
  const secrets = fc.array(fc.string({ unit: pieces, minLength: 1, maxLength: 3 }), { maxLength: 3 })
  fc.assert(
    fc.property(secrets, fc.string({ unit: pieces, maxLength: 30 }), (given, text) => {
      const redact = createRedactor({}, given)
      const once = redact(text)
      expect(redact(once)).toBe(once)
      expect(given.filter((value) => /[^*]/.test(value) && once.includes(value))).toEqual([])
    }),
    { seed: 1, numRuns: 1000 },
  )
})

test.each([
  ['a field of JSON', '{"clientId":"shop","nested":[{"clientSecret":"Qx7 standIn\\"zz"}]}', 'Qx7 standIn"zz'],
  ['one key of a list', 'firstkeyone,secondkeytwo', 'secondkeytwo'],
  ['one of several words', 'k3y-one-aaa k3y-two-bbb', 'k3y-two-bbb'],
  ['a setting of a connection string', 'Server=db;Password=standinword;Pooling=true', 'standinword'],
  ['a line of an env file', 'A=1\nSIGNING="standinword"', 'standinword'],
])('%s is hidden by itself', (_, secret, piece) =>
  expect(createRedactor({ SECRET: secret }, [])(`shop logs in with ${piece}`)).toBe('shop logs in with ***'),
)

test('the words of a sentence in a variable are no secrets', () =>
  expect(createRedactor({}, ['Correct the rounding of discounts'])('rounding works')).toBe('rounding works'))
