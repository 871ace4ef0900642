name: Platforms

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    env:
      # On Windows, Python would otherwise read and write text in the local code page.
      PYTHONUTF8: "1"
    defaults:
      run:
        shell: bash
    steps:
      # Fixtures are compared byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup update --no-self-update stable
      - name: Test the crates
        run: cargo test --release --workspace --all-features --locked
      - name: Build the command
        run: cargo install --locked --path crates/zombihop-cli --root dist --no-track --target-dir target
      - name: Build the wheel
        run: python -m pip wheel --no-deps --wheel-dir dist ./crates/zombihop-py
      - name: Test the wheel
        run: |
          python -m pip install --requirement .ci/requirements.txt
          python -m pip install "$(echo dist/*.whl)[dask]"
          python -m pytest --quiet crates/zombihop-py
      # An artefact is a zip file, which would lose the command's permission to run.
      - name: Pack the command
        run: tar -czf dist/zombihop.tar.gz -C dist/bin .
      - uses: actions/upload-artifact@v4
        with:
          name: zombihop-${{ matrix.os }}
          path: |
            dist/zombihop.tar.gz
            dist/*.whl
