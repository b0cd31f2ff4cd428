# The README's tests and the linters, on each pull request.
name: Checks

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: The README's test command
        run: |
          command=$(grep -m1 '^python3 .*/pytest -n auto$' README.md)
          bash -ec "$command"

  linters:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Build the C with warnings as errors
        run: python -m pip install -Csetup-args=-Dwerror=true . ruff mypy
      - run: ruff check .
      - run: ruff format --check --exclude '*.md' .
      - run: mypy
