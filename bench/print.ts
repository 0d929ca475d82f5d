export function table(rows: Record<string, string | number>[]) {
  const columns = Object.keys(rows[0])
  const lines = [columns, columns.map(() => '---'), ...rows.map((row) => Object.values(row))]
  console.log(`${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`)
}

export function target(what: string, isMet: boolean) {
  console.log(`${isMet ? 'Met' : 'MISSED'}: ${what}`)
  if (!isMet) process.exitCode = 1
}

export const percent = (share: number) => `${(100 * share).toFixed(1)}%`
