import { withBlame } from '../../src/report/blame.js'

const namedBy = (broken) => {
  const change = { kind: 'push', base: 'a'.repeat(40), broken, alreadyRed: [] }
  const [{ heading }] = withBlame({ status: 'found', blame: 'change', change }, [{ heading: [] }])
  return heading.map((part) => part.test ?? part).join('')
}

test('a headline names two short tests, but only one of two long ones', () => {
  const long = 'syntax › matching › of a fixture with a long path › should match'
  expect(namedBy(['adds', 'subtracts'])).toBe('This push breaks adds, subtracts')
  expect(namedBy([`${long} 1`, `${long} 2`])).toBe(`This push breaks ${long} 1 and 1 other`)
})
