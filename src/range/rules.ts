import type { Options, Settings } from '../options/table.js'
import type { RepeatedSteps } from '../result/result.js'
import { testsOnlyAffected } from '../search/affected.js'
import type { Rules, Side } from '../search/question.js'

export function rulesOf(
  options: Options,
  job?: { summary: RepeatedSteps; testsOnlyAffected: boolean; migrates: boolean; testsAnInstall: boolean },
): Rules {
  return {
    find: options.find,
    onTimeout: options['on-timeout'],
    retries: options.retries,
    retryPolicy: options['retry-policy'],
    sameFailure: options['same-failure'],
    metric: options.metric !== undefined,
    threshold: options.threshold,
    strategy: options.strategy,
    confidence: options.confidence,
    triesToReproduce: options.strategy === 'git' ? 1 : 10,
    verifyEnds: options['verify-ends'],
    asksPerson: options.ask || undefined,
    choosesGood: options.good.includes('auto') || undefined,
    datesByCommit: (options.install !== undefined && options['as-of'] === 'commit') || undefined,
    lacksSteps: job?.summary.steps.some(({ isDoubt }) => isDoubt) || undefined,
    failedInJob: job?.summary.hasFailed,
    repeatsJob: job && true,
    testsAnInstall: (job?.testsAnInstall ?? false) || undefined,
    migrates: (job?.migrates ?? false) || undefined,
    onlyAffected: (job?.testsOnlyAffected ?? testsOnlyAffected(options.test ?? '')) || undefined,
    confirm: options.confirm,
    // A person has better things to do than to judge a revert.
    revertCheck: options['revert-check'] && options.test !== undefined,
  }
}

export function termsOf({ terms, find }: Settings<'terms' | 'find'>): Record<Side, string> {
  const [older, newer] = terms ?? (find === 'fix' ? ['broken', 'fixed'] : ['good', 'bad'])
  return { old: older, new: newer }
}
