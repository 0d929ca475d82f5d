// @actions/github reads these while it loads: a broken event file or URL would crash the whole program, and
// a missing file would print to stdout. They are hidden from the moment this module loads.
const hidden = ['GITHUB_EVENT_PATH', 'GITHUB_API_URL'].map((name) => ({ name, value: process.env[name] }))
for (const { name } of hidden) delete process.env[name]

export function restoreEnvironment(): void {
  for (const { name, value } of hidden) if (value !== undefined) process.env[name] = value
}
