import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { projectRoot } from './runner.js'

export const PAGES = [
  'README.md',
  ...readdirSync(join(projectRoot, 'docs'), { recursive: true, encoding: 'utf8' }).flatMap((name) =>
    name.endsWith('.md') ? `docs/${name.replaceAll('\\', '/')}` : [],
  ),
]

export const textOf = (page: string) => readFileSync(join(projectRoot, page), 'utf8')

export const examplesIn = (page: string, language: string) =>
  [...textOf(page).matchAll(/^(`{3,})(\w*)\n([^]*?)^\1$/gm)].flatMap(([, , its, text]) =>
    its === language ? text : [],
  )
