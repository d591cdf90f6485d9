# Builds and tests the sdist and every wheel. It publishes nothing: release.yml does.
name: Wheels

on:
  workflow_call:
  workflow_dispatch:
  pull_request:
    paths:
      - .ci/**
      - .github/workflows/wheels.yml
      - MANIFEST.in
      - pyproject.toml
      - setup.py
      - src/**/*.[ch]
  schedule:
    - cron: "43 4 1 * *"

permissions:
  contents: read

concurrency:
  group: wheels-${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  sdist:
    name: Source distribution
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
      - run: python -m build --sdist && twine check --strict dist/*
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        with:
          name: dist-source
          path: dist/*.tar.gz
          if-no-files-found: error

  wheels:
    name: ${{ matrix.platform }}
    needs: sdist
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 180
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: manylinux_x86_64, runner: ubuntu-latest }
          - { platform: musllinux_x86_64, runner: ubuntu-latest }
          - { platform: manylinux_aarch64, runner: ubuntu-24.04-arm }
          - { platform: musllinux_aarch64, runner: ubuntu-24.04-arm }
          - { platform: macosx_x86_64, runner: macos-15-intel }
          - { platform: macosx_arm64, runner: macos-latest }
          - { platform: win_amd64, runner: windows-latest }
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/setup-python@5fda3b95a4ea91299a34e894583c3862153e4b97 # v7.0.0
        with:
          python-version: "3.13"
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          name: dist-source
      # There is no checkout, so a file that the sdist lacks fails every wheel.
      - run: tar --extract --gzip --strip-components 1 --file mevc-*.tar.gz
      - run: pip install --constraint .ci/packaging.txt cibuildwheel
      - run: cibuildwheel --output-dir wheelhouse
        env:
          # A pull request builds for one Python only.
          CIBW_BUILD: ${{ github.event_name == 'pull_request' && 'cp313' || 'cp3*' }}-${{ matrix.platform }}
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        with:
          name: dist-${{ matrix.platform }}
          path: wheelhouse/*.whl
          if-no-files-found: error
