import type { Node } from '../graph.js'

export interface Measurement {
  node: Node
  value: number
  machine: string
}

/** A series after each machine's wandering level has been taken out of it. */
export interface Whitened {
  /** Sums of products of the values (y) and of the marks for "after the culprit" (z). */
  yy: number
  zy: number
  zz: number
  /** Each machine's first value only sets its level. */
  count: number
  logSpread: number
  /** The last machine's level is `y - shift * z`. */
  level: { y: number; z: number }
}

/** A Kalman filter for a level that takes a random step before each run, of `drift` times the noise's variance. */
export function whiten(series: Measurement[], isAfter: (node: Node) => boolean, drift: number): Whitened {
  const machines = new Map<string, { y: number; z: number; variance: number }>()
  const sums: Whitened = { yy: 0, zy: 0, zz: 0, count: 0, logSpread: 0, level: { y: 0, z: 0 } }
  for (const { node, value, machine } of series) {
    const mark = Number(isAfter(node))
    let level = machines.get(machine)
    if (level) {
      const spread = level.variance + drift + 1
      const [y, z, gain] = [value - level.y, mark - level.z, 1 - 1 / spread]
      sums.yy += (y * y) / spread
      sums.zy += (z * y) / spread
      sums.zz += (z * z) / spread
      sums.count++
      sums.logSpread += Math.log(spread)
      level.y += gain * y
      level.z += gain * z
      level.variance = gain
    } else machines.set(machine, (level = { y: value, z: mark, variance: 1 }))
    sums.level = level
  }
  return sums
}
