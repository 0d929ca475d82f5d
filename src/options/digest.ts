import { createHash } from 'node:crypto'

export function digest(value: unknown): string {
  const json = JSON.stringify(value, (_, part: unknown) => (part instanceof RegExp ? String(part) : part))
  return createHash('sha256').update(json).digest('hex').slice(0, 16)
}
