/** `text` as one word of a POSIX shell. */
export const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`

/** The same for people to read: without quotes where none are needed. */
export const shellWord = (text: string): string => (/^[\w./:=@,+-]+$/.test(text) ? text : quoted(text))
