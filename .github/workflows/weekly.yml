# What takes too long for a pull request, and what can break with no change of ours.
name: Weekly

on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  long-sweep:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: python -m pip install ".[bench]" gmpy2
      - name: The long sweep, on a new seed
        run: python bench/accuracy.py sweep --seed "$((100 + GITHUB_RUN_NUMBER))" --workers 4

  newest-libraries:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install ".[test,test-libraries]"
      # After the rest, so that no other package holds these back.
      - run: python -m pip install --upgrade numpy jax torch numba && python -m pip list
      - run: pytest -n auto
