# Seven runners share one search, each with the job's own set-up.
name: Parallel bisect
on:
  workflow_dispatch:
    inputs:
      good:
        description: A branch, tag, commit or date where the test passes. Leave empty to find one
permissions:
  contents: read
  actions: read # To start from the last green run, and to resume.
  pull-requests: read # To name the culprit's pull request.
jobs:
  bisect:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        worker: [0, 1, 2, 3, 4, 5, 6]
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: OWNER/firstbad@v1
        with:
          good: ${{ inputs.good }}
          install: npm ci
          test: npm test
          worker: ${{ strategy.job-index }}
          workers: ${{ strategy.job-total }}
