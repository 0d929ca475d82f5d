# When the tests fail, find the commit that broke them. The answer goes to the job summary.
name: Test
on:
  push:
    branches: [main]
permissions:
  contents: read
  actions: read # To see which step failed.
  pull-requests: read # To name the culprit's pull request.
jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - run: npm ci
      - run: npm test
      - uses: OWNER/firstbad@v1
        if: failure()
