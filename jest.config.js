export default {
  testEnvironment: '<rootDir>/__tests__/support/environment.mjs',
  testMatch: ['<rootDir>/__tests__/**/*.test.ts'],
  globalSetup: '<rootDir>/__tests__/support/compile-bundle.mjs',
  setupFilesAfterEnv: ['<rootDir>/__tests__/support/clean-up.ts'],
  testSequencer: '<rootDir>/__tests__/support/sequencer.mjs',
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  transform: {
    '^.+\\.ts$': ['@swc/jest', { jsc: { target: 'es2022', experimental: { keepImportAttributes: true } } }],
  },
  // The tests mostly wait for child processes, so they gain from more workers than cores.
  maxWorkers: 4,
  testTimeout: 180_000,
}
