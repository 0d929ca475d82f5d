// A command that tests only what differs from some branch passes at the base because it tests nothing there.
const ONLY_AFFECTED = [
  /--(changed(Since|-since)?|onlyChanged|only-changed|affected|testmon|picked|from-ref)\b/,
  /\bnx(@\S+)? affected\b|\b(lerna|yarn|workspaces)\b.* --since\b|--filter[= ]\S*\[[^\]\s]+\]/,
  /\bgit diff\b(?=[^\n|;&]*--name-only)[^\n|;&]*(origin\/|\.\.|HEAD[~^]|base)/i,
]

export const testsOnlyAffected = (script: string): boolean =>
  ONLY_AFFECTED.some((pattern) => pattern.test(script))
