# Tests with the newest packages every night. If one of them breaks the test, an issue names its release.
name: Nightly with the newest packages
on:
  schedule:
    - cron: '41 2 * * *'
permissions:
  contents: read
  actions: read # To start from the last green run, and to resume.
  pull-requests: read # To name a culprit's pull request.
  issues: write
concurrency: unpinned-nightly
jobs:
  hunt:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: OWNER/firstbad@v1
        with:
          install: npm install --no-package-lock # Passes over the lockfile.
          test: npm test
          issue: new
          labels: dependencies
          budget: 5h
