# When a pull request is red, say in a comment whether it is to blame.
name: Test
on: [pull_request, merge_group]
permissions:
  contents: read
  actions: read # To see which step failed.
  issues: read # To link the issue of a regression that is known.
  pull-requests: write # To comment.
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
