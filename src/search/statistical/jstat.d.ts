// The package has no types. These are the functions in use.
declare module 'jstat' {
  const jStat: {
    median: (values: number[]) => number
    studentt: { inv: (probability: number, degreesOfFreedom: number) => number }
  }
  export default jStat
}
