# This workflow has not been run yet. See docs/building.md.
name: Tests and release

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - name: Keep line endings, since digests of files are checked
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          # For the newest bpy, and for 4.2 and 4.5. The last one is the default.
          python-version: |
            3.13
            3.11
      - name: Install the libraries that bpy, MediaPipe and OpenCV link
        if: runner.os == 'Linux'
        run: sudo "$(command -v python)" -B -c "from tooling import system_libraries; system_libraries.ensure()"
      - name: Install Wine
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install --yes --no-install-recommends wine wine64
      # Fetches the face model, which .ci/run does not.
      - run: python dev.py setup
      - name: Lint, and test on three versions of Blender and under Wine
        if: runner.os == 'Linux'
        run: bash .ci/run
      - name: Test
        if: runner.os != 'Linux'
        run: python dev.py test

  release:
    if: github.ref_type == 'tag'
    needs: test
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Check that the tag names this version
        run: grep -Fx "version = \"${GITHUB_REF_NAME#v}\"" blender_manifest.toml
      - name: Install the libraries that bpy, MediaPipe and OpenCV link
        run: sudo "$(command -v python)" -B -c "from tooling import system_libraries; system_libraries.ensure()"
      - run: python build.py
      # The build only warns when it cannot fetch the face model, but a release must have it.
      - run: test -s addon/assets/models/face_landmarker.task
      - name: Attach the zips
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          gh release view "$GITHUB_REF_NAME" >/dev/null 2>&1 ||
            gh release create "$GITHUB_REF_NAME" --verify-tag --notes "See CHANGELOG.md for what has changed."
          gh release upload "$GITHUB_REF_NAME" dist/*.zip --clobber
