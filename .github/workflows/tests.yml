# The checks that need no real maps. Tests on ../shared/data skip here; .ci/run runs those too.
name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install -e ".[test,lint]" --config-settings editable_mode=strict
      - run: ruff check . && ruff format --check .
      - run: mypy
      - run: lint-imports
      - run: pytest -n 2
