name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  make:
    name: make ${{ matrix.targets }} (${{ matrix.os }}, Python ${{ matrix.python }})
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.13", targets: demo test }
          - { os: macos-latest, python: "3.13", targets: demo test }
          - { os: windows-latest, python: "3.13", targets: demo test }
          - { os: ubuntu-latest, python: "3.11", targets: lint notebooks docs }
          - { os: ubuntu-latest, python: "3.11", targets: oldest }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: pyproject.toml
      - name: Install make
        if: runner.os == 'Windows'
        run: choco install make --no-progress
      - run: make ${{ matrix.targets }} PYTHON=python
