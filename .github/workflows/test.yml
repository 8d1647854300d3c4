name: Test
on: [push, pull_request]
permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      # With Quarto on the path, `make test` renders the site with it and checks the links.
      - uses: quarto-dev/quarto-actions/setup@v2
      - run: make test test-evidence
      - uses: actions/upload-artifact@v4
        with:
          name: site
          path: _docs
