// Writes action.yml and docs/reference/inputs.md from the options table. With --check, fails if they are stale.
import { readFileSync, writeFileSync } from 'node:fs'
import { format, resolveConfig } from 'prettier'
import { stringify } from 'yaml'
import { OUTPUTS } from '../src/options/outputs.js'
import { headingOf, HEADINGS, usualFirst } from '../src/options/order.js'
import { type Option, OPTION_ROWS } from '../src/options/table.js'

const NOTICE = 'Generated from src/options/ by `npm run generate`.'

const CONTEXTS = ['job', 'matrix', 'strategy', 'runner'].map((name) => `"${name}": \${{ toJSON(${name}) }}`)
const FROM_THE_RUNNER = { token: '${{ github.token }}', context: `{${CONTEXTS.join(', ')} }` }

function actionYaml(): string {
  const inputs = usualFirst(OPTION_ROWS)
    .filter(([, option]) => !option.cliOnly)
    .map(([name, option]) => [
      name,
      {
        description: option.help,
        // A comment or the job's failed step may give the test.
        required: false,
        default: FROM_THE_RUNNER[name] ?? (option.shownDefault ? undefined : option.default),
      },
    ])
  const outputs = Object.entries(OUTPUTS).map(([name, description]) => [name, { description }])
  const action = {
    name: 'firstbad',
    description: 'Find the commit that broke something: git bisect that can be trusted unattended.',
    branding: { icon: 'crosshair', color: 'red' },
    inputs: Object.fromEntries(inputs),
    outputs: Object.fromEntries(outputs),
    runs: { using: 'node24', main: 'dist/index.js', post: 'dist/post.js' },
  }
  return `# ${NOTICE}\n${stringify(action, { lineWidth: 0 })}`
}

function shownDefault(option: Option<unknown>): string {
  return option.shownDefault ?? (option.default ? `\`${option.default}\`` : '')
}

function reference(): string {
  const groups = HEADINGS.flatMap((group) => {
    const rows = usualFirst(OPTION_ROWS)
      .filter(([name]) => headingOf(name) === group)
      .map(
        ([name, option]) =>
          `| ${option.cliOnly ? `\`--${name}\` (CLI only)` : `\`${name}\`${option.actionOnly ? ' (action only)' : ''}`} | ${shownDefault(option)} | ${option.help} |`,
      )
    return rows.length
      ? [`### ${group}\n\n| Input | Default | Meaning |\n| - | - | - |\n${rows.join('\n')}`]
      : []
  })
  const outputs = Object.entries(OUTPUTS).map(([name, description]) => `| \`${name}\` | ${description} |`)
  return [
    `<!-- ${NOTICE} -->`,
    '# Inputs and outputs',
    'Each input is also a flag of the CLI: `--good v1.4.0`, repeated for a list, with `--no-NAME` for false. ' +
      '[How values are written](#how-values-are-written) is at the end.',
    '## Inputs',
    ...groups,
    '## Outputs',
    `| Output | Value |\n| - | - |\n${outputs.join('\n')}`,
    '## How values are written',
    readFileSync('src/options/values.md', 'utf8'),
  ].join('\n\n')
}

for (const [file, source] of Object.entries({
  'action.yml': actionYaml(),
  'docs/reference/inputs.md': reference(),
})) {
  const content = await format(source, { ...(await resolveConfig(file)), filepath: file })
  if (!process.argv.includes('--check')) writeFileSync(file, content)
  else if (readFileSync(file, 'utf8') !== content) {
    console.error(`${file} is stale. Run "npm run generate".`)
    process.exitCode = 1
  }
}
