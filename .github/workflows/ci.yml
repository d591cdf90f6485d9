name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 * * 1" # a new NumPy, SciPy or Cython can break an unchanged mevc

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  test:
    name: Tests, docs and linters
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-python@5fda3b95a4ea91299a34e894583c3862153e4b97 # v7.0.0
        with:
          python-version: "3.11"
      - run: bash .ci/run

  dependencies:
    name: The ${{ matrix.dependencies }} dependencies
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { dependencies: oldest, python: "3.11" }
          - { dependencies: newest, python: "3.x" }
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-python@5fda3b95a4ea91299a34e894583c3862153e4b97 # v7.0.0
        with:
          python-version: ${{ matrix.python }}
      - if: matrix.dependencies == 'oldest'
        run: python .ci/oldest.py > pins.txt
      # The build takes the newest SciPy, as a wheel's does, whichever one it will run on.
      - run: pip wheel --no-deps --wheel-dir dist .
      - run: touch pins.txt && pip install --requirement pins.txt "$(echo dist/*.whl)[test]"
      - run: python .ci/check_install.py
      - run: pytest

  compilers:
    name: ${{ matrix.name }}
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: clang and libomp, cc: clang, openmp: "1", check: "" }
          - { name: No OpenMP, cc: gcc, openmp: "0", check: --serial }
    env:
      CC: ${{ matrix.cc }}
      MEVC_OPENMP: ${{ matrix.openmp }}
      CHECK: ${{ matrix.check }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-python@5fda3b95a4ea91299a34e894583c3862153e4b97 # v7.0.0
        with:
          python-version: "3.13"
      - if: matrix.cc == 'clang'
        run: sudo apt-get update && sudo apt-get install --yes clang libomp-dev
      - run: pip install ".[test]"
      - run: python .ci/check_install.py ${CHECK:+"$CHECK"}
      - run: pytest tests/test_{vector,driver,process,laws}.py

  kernels:
    name: Array kernels on other targets
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-python@5fda3b95a4ea91299a34e894583c3862153e4b97 # v7.0.0
        with:
          python-version: "3.13"
      - run: >
          sudo apt-get update && sudo apt-get install --yes clang libomp-dev qemu-user musl-tools
          gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-mingw-w64-x86-64
      - run: pip install setuptools && python .ci/cross_check.py

  workflows:
    name: Workflow files
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-python@5fda3b95a4ea91299a34e894583c3862153e4b97 # v7.0.0
        with:
          python-version: "3.13"
      - run: pip install --requirement .ci/packaging.txt
      - run: bash .ci/check-workflows
