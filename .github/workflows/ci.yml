name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 75
    env:
      SEISTOOLS_CACHE: ${{ github.workspace }}/.cache/computed
      SAMPLES: ${{ github.workspace }}/.cache/samples
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - uses: actions/cache@v5
        with:
          path: .cache/samples
          key: samples-${{ hashFiles('seistools/core/pinned_files.tsv') }}
      - run: make dev && .venv/bin/playwright install --with-deps chromium
      - run: make lint test-wheel
      - run: .venv/bin/seistools warm
      - name: Fetch the sample data, or fail
        run: SEISTOOLS_CACHE=$SAMPLES .venv/bin/seistools data fetch
      # The oracles have no public address, so the tests that need them are skipped here.
      - run: SEISTOOLS_DATA=$SAMPLES/data make test
      - name: Notebooks with no data
        run: make test-notebooks
      - run: SEISTOOLS_DATA=$SAMPLES/data make test-browser
