import { stripVTControlCharacters } from 'node:util'

/** A line of text that was copied from a terminal or a comment, without what they put around it. */
export interface PastedLine {
  number: number
  text: string
  /** It stood after a prompt. */
  wasTyped: boolean
}

// Prompts have so many forms that looking further for one would take long.
const LONGEST_PROMPT = 500
const QUOTING = /^[\s>]+/
const FENCE = /^(```|~~~)[`~]*\s*[\w-]*$/

const PROMPTS = [
  /(?:PS )?[A-Za-z]:\\[^>]*>|PS(?: [^>]*)?>/, // PowerShell, cmd
  /\[[^\]]*\] ?[$#%]/, // [user@host x]$
  /[\w.-]+@[\w.-]+ (?:MINGW|MSYS|UCRT)\d* .*/, // Git Bash, whose "$" is on the next line
  /[\w.-]+@[\w.-]+(?:[: ].*?)??[$#%>❯](?=\s|$|git)/, // user@host:~/x$
  /[\w.-]+:\S+ [\w.-]+[$#]|(?:ba|z)?sh-[\d.]+[$#]/, // host:x user$, bash-5.2$
  /➜\s+\S+(?: git:\([^)]*\))?(?: ✗)?/, // Oh My Zsh
  /(?:[~/]\S* ?(?:\([^)]*\) ?)?)?[$%❯λ»]/,
]
// A virtual environment puts its name first.
const PROMPT = new RegExp(`^(?:\\([^)]*\\) ?)?(?:${PROMPTS.map(({ source }) => source).join('|')})\\s*`)

export function pastedLines(pasted: string): PastedLine[] {
  return pasted.split(/\r\n?|\n/).flatMap((raw, index) => {
    const line = stripVTControlCharacters(raw).replace(QUOTING, '').trimEnd()
    const text = line.slice(PROMPT.exec(line.slice(0, LONGEST_PROMPT))?.[0].length)
    return text === '' || FENCE.test(text) ? [] : { number: index + 1, text, wasTyped: text !== line }
  })
}
