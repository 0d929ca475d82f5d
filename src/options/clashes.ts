import type { GivenOptions, OptionName, Options } from './table.js'

/** Options that are each right, but not together. Those that could not be read are missing from `options`. */
export function clashesIn(options: Partial<Options>, given: GivenOptions): string[] {
  const clashes: [OptionName, unknown, string][] = [
    [
      'threshold',
      !given.metric,
      'needs `metric`. Give metric: duration, or a regex with a group for the number.',
    ],
    [
      'as-of',
      options['as-of'] && !given.install,
      'needs `install`, which is what it limits. Try install: auto.',
    ],
    [
      'fail-pattern',
      options.metric,
      'cannot be combined with `metric`, whose value decides. Give one of them.',
    ],
    [
      'pass-pattern',
      options.metric,
      'cannot be combined with `metric`, whose value decides. Give one of them.',
    ],
    [
      'worker',
      (options.worker ?? 0) >= (options.workers ?? Infinity),
      'must be less than `workers`. Give strategy.job-index and strategy.job-total.',
    ],
    [
      'junit',
      options.metric ?? options['fail-pattern'] ?? options['pass-pattern'],
      'cannot be combined with `metric` or a pattern, since the reports decide. Give one of them.',
    ],
    [
      'ask',
      options.ask && (options.metric ?? options.junit?.length),
      'cannot be combined with `metric` or `junit`, which need more than a verdict. Give one of them.',
    ],
    [
      'revert-pr',
      options['revert-pr'] && (options['revert-check'] === false || options.find === 'fix'),
      'needs a revert check that passed. Leave revert-check on, and search for a regression.',
    ],
  ]
  return clashes
    .filter(([name, isClash]) => given[name] !== undefined && isClash)
    .map(([name, , why]) => `${name}: ${JSON.stringify(given[name])} ${why}`)
}
