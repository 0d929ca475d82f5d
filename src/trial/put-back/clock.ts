import { findLibfaketime } from '../../machine/faketime.js'
import type { Clock } from '../../search/outside.js'
import type { Filter } from '../runners/test-runner.js'

// The clock is shifted and goes on running, so that timeouts still end.

// Jest and jsdom run tests in contexts that have a Date of their own. A package manager that keeps to a least age of
// releases would choose older packages, and make a release look like the date.
const inNode = (shiftMs: number): string => String.raw`
if (!/[\\/](npm|npx|pnpm|pnpx|yarn|corepack)(-cli|-[\d.]+)?(\.[cm]?js)?$/.test(process.argv[1] || '')) {
  const vm = require('vm')
  const shift = () => {
    const real = Date.now
    const now = (Date.now = () => real() + ${shiftMs})
    globalThis.Date = Date.prototype.constructor = new Proxy(Date, {
      construct: (target, args, kind) => Reflect.construct(target, args.length > 0 ? args : [now()], kind),
      apply: (target) => new target(now()).toString(),
    })
  }
  shift()
  const { createContext } = vm
  vm.createContext = (...args) => {
    const isNew = typeof args[0] !== 'object' || !vm.isContext(args[0])
    const context = createContext(...args)
    if (isNew && !Object.getOwnPropertyDescriptor(args[0] || {}, 'Date')) vm.runInContext('(' + shift + ')()', context)
    return context
  }
  require('module').syncBuiltinESMExports()
}`

// A subclass of datetime would not be the type that compiled modules and pickles know, so the type itself is changed.
const inPython = (shiftMs: number): string => `def shift_clock():
    import datetime, gc, time
    class Function:  # Unlike a function, it does not become a method as the attribute of a class.
        def __init__(self, call): self.call = call
        def __call__(self, *args): return self.call(*args)
    real = {name: getattr(time, name) for name in ('time', 'time_ns', 'localtime', 'gmtime', 'ctime', 'strftime')}
    now = time.time = Function(lambda: real['time']() + ${shiftMs / 1000})
    time.time_ns = Function(lambda: real['time_ns']() + ${shiftMs} * 10 ** 6)
    for name in ('localtime', 'gmtime', 'ctime'):
        setattr(time, name, Function(lambda at=None, call=real[name]: call(now() if at is None else at)))
    time.strftime = Function(lambda form, at=None: real['strftime'](form, at or real['localtime'](now())))
    if sys.implementation.name != 'cpython': return
    gc.get_referents(datetime.date.__dict__)[0]['today'] = classmethod(lambda kind: kind.fromtimestamp(now()))
    gc.get_referents(datetime.datetime.__dict__)[0].update(
        now=classmethod(lambda kind, tz=None: kind.fromtimestamp(now(), tz)),
        utcnow=classmethod(lambda kind: kind.fromtimestamp(now(), datetime.timezone.utc).replace(tzinfo=None)))
shift_clock()`

/** What gives a script that starts now the clock's time. */
export function clockFilters({ time, by }: Clock): Filter[] {
  const shiftMs = Date.parse(time) - Date.now()
  if (by === 'modules')
    return [
      { language: 'node', code: inNode(shiftMs) },
      { language: 'python', code: inPython(shiftMs) },
    ]
  const variables = {
    FAKETIME: `${shiftMs < 0 ? '' : '+'}${Math.ceil(shiftMs / 1000)}`,
    FAKETIME_DONT_FAKE_MONOTONIC: '1',
    FAKETIME_DISABLE_SHM: '1',
    NO_FAKE_STAT: '1',
  }
  return [
    { variable: 'LD_PRELOAD', text: findLibfaketime(process.env) ?? '' },
    ...Object.entries(variables).map(([variable, text]) => ({ variable, text, replaces: true as const })),
  ]
}
