import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import node from 'eslint-plugin-n'
import globals from 'globals'
import typescript from 'typescript-eslint'
import noImportCycle from './scripts/no-import-cycle.js'

// The folders of src/, from the top down. Each may import only those below it. See docs/architecture.md.
const layers = [
  'publish',
  'job',
  'hunt',
  'explain',
  'schedule',
  'matrix',
  'journal',
  'trial',
  'machine',
  'overlay',
  'packages',
  'range',
  'workspace',
  'github',
  'report',
  'result',
  'git',
  'search',
  'options',
]
const entries = ['action', 'cli']
// These do no input or output.
const pure = ['search', 'result', 'report']
const above = (index) => [...entries, ...layers.slice(0, index)]

export default defineConfig(
  { ignores: ['dist/', '__tests__/fixtures/'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    plugins: { node },
    // A package that only another one has brought may go, or change, with any update.
    rules: { 'node/no-extraneous-import': 'error', 'node/no-extraneous-require': 'error' },
  },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { firstbad: { rules: { 'no-import-cycle': noImportCycle } } },
    rules: {
      'firstbad/no-import-cycle': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  layers.map((folder, index) => ({
    files: [`src/${folder}/**/*.ts`],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          paths: ['@actions/core', ...(pure.includes(folder) ? ['node:fs', 'node:child_process'] : [])],
          patterns: [{ regex: `^(\\.\\./)+(main\\.js|(${above(index).join('|')})/)` }],
        },
      ],
    },
  })),
)
