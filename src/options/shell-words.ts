/** `text` as one word of a POSIX shell. */
export const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`

/** The same for people to read: without quotes where none are needed. */
export const shellWord = (text: string): string => (/^[\w./:=@,+-]+$/.test(text) ? text : quoted(text))

const forPowerShell = (words: string[]): string =>
  `& ${words.map((word) => `'${word.replace(/['‘’‚‛]/g, '$&$&')}'`).join(' ')}`
const forCmd = (words: string[]): string =>
  words.map((word) => (/^[\w.\\:@+-]+$/.test(word) ? word : `"${word.replace(/["%]/g, '$&$&')}"`)).join(' ')

/** A script for `shell` that starts one command with these arguments. Nothing for a shell whose quoting we do not know. */
export function scriptFor(words: string[], shell: string): string | undefined {
  const program = /^(?:.*?[/\\])?(\w+)(?:\.exe)?(?:\s|$)/.exec(shell.toLowerCase())?.[1] ?? ''
  if (/^(ba|da|z|k)?sh$/.test(program)) return words.map(shellWord).join(' ')
  if (/^(pwsh|powershell)$/.test(program)) return forPowerShell(words)
  return program === 'cmd' && !words.join().includes('\n') ? forCmd(words) : undefined
}
