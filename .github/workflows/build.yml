# Wheels and Slicer archives for three platforms. Only the Linux builds have been run, and not through this file.
name: Build

on:
  push:
    tags: ["v*"]
  workflow_dispatch:
    inputs:
      slicer_revision:
        description: The revision of the Slicer for macOS, as slicer.app.revision gives it
        required: false

permissions:
  contents: read

jobs:
  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install cibuildwheel
      - run: python -m cibuildwheel --output-dir dist
        env:
          CIBW_BUILD: cp39-* cp310-* cp311-* cp312-* cp313-*
          CIBW_SKIP: "*musllinux*"
          CIBW_ARCHS: auto64
          CIBW_TEST_COMMAND: python -c "from brainform import morph; morph.sphere(morph.icosphere(2))"
          MACOSX_DEPLOYMENT_TARGET: "11.0"
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.os }}
          path: dist/*.whl

  archives:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: ubuntu-22.04 # an old C library, so that the archives load on more systems
          - os: windows-latest
          - os: macos-latest
            cmake_args: -DCMAKE_OSX_ARCHITECTURES=x86_64;arm64 -DCMAKE_OSX_DEPLOYMENT_TARGET=11.0
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    env:
      CMAKE_ARGS: ${{ matrix.cmake_args }}
      REVISION: ${{ inputs.slicer_revision }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: |
            3.9
            3.12
      - run: sed -n '/^requires = /p' pyproject.toml | grep -o '"[^"]*"' | tr -d '"' | xargs python -m pip install cmake ninja
      - run: python Packaging/make_archives.py salt
      - if: runner.os != 'macOS' || inputs.slicer_revision
        run: python Packaging/make_archives.py slicer --slicer-revision "$REVISION"
      - uses: actions/upload-artifact@v4
        with:
          name: archives-${{ matrix.os }}
          path: dist/
