# A maintainer starts this by hand, on a version's tag. See docs/platforms.md.
name: Release

on:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: release

jobs:
  version:
    name: The tag matches the version
    runs-on: ubuntu-latest
    timeout-minutes: 5
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - run: |
          version=$(sed -n 's/^__version__ = "\(.*\)"$/\1/p' src/mevc/_config.py)
          if [ "$GITHUB_REF" != "refs/tags/v$version" ]; then
            echo "::error::start this workflow on the tag v$version, not on $GITHUB_REF"
            exit 1
          fi

  build:
    name: Build
    needs: version
    uses: $/.github/workflows/wheels.yml

  publish:
    name: Publish
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 15
    environment: pypi
    permissions:
      id-token: write # trusted publishing, so that no token is stored
    steps:
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          pattern: dist-*
          merge-multiple: true
          path: dist
      - uses: pypa/gh-action-pypi-publish@dc37677b2e1c63e2034f94d8a5b11f265b73ba33 # v1.14.2
