import { expect } from '@jest/globals'
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { history, temporaryFolder } from '../support/history.js'
import { CHECKOUT, OURS, WORKFLOW, workflowOf } from '../support/job.js'
import { testWith } from '../support/platform.js'
import { projectRoot, start } from '../support/runner.js'

// act needs a default route to start. In this namespace it leads nowhere.
const ONLY_LOOPBACK = [
  '--net',
  '--map-root-user',
  'sh',
  '-c',
  'ip link set lo up && ip route add default dev lo && exec "$@"',
  'sh',
]

const TOOL = `const fs = require('fs')
fs.mkdirSync('out', { recursive: true })
fs.writeFileSync(process.argv[2], fs.existsSync('bug') ? '41' : '42')`

testWith(
  'unshare',
  ...ONLY_LOOPBACK,
  'act',
  '--version',
)('under act, the named step is repeated with the step that left its file, and its matrix', async () => {
  const workflow = workflowOf(
    [
      CHECKOUT,
      { run: 'node tool.js out/${{ matrix.kind }}' },
      { id: 'test', run: 'test "$(cat $FILE)" = 42', env: { FILE: 'out/${{ matrix.kind }}' } },
      { ...OURS, id: 'hunt', with: { step: 'test' } },
      {
        if: 'failure()',
        run: 'echo "culprit $COMMIT, left $(cat out/gross)"',
        env: { COMMIT: '${{ steps.hunt.outputs.commit }}' },
      },
    ],
    { strategy: { matrix: { kind: ['gross'] } } },
  )
  const repo = history({
    commits: 8,
    bugFrom: 5,
    files: () => ({ [WORKFLOW]: workflow, '.gitignore': 'out\n', 'tool.js': TOOL }),
  })
  const action = temporaryFolder()
  for (const path of ['action.yml', 'dist'])
    cpSync(join(projectRoot, path), join(action, path), { recursive: true })
  const flags = `push -P ubuntu-latest=-self-hosted --action-offline-mode --no-cache-server --env GITHUB_API_URL=http://127.0.0.1:9`
  const env = { ACT_DISABLE_VERSION_CHECK: '1', DOCKER_HOST: `unix://${action}/missing` }
  const args = [...ONLY_LOOPBACK, 'act', ...flags.split(' '), '--local-repository', `${OURS.uses}=${action}`]
  const { stdout, stderr } = await start(args, repo.clone(), env, 'unshare').done
  expect(stdout + stderr).toContain(`culprit ${repo.sha(5)}, left 41`)
})
