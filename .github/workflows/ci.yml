name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    env:
      # The `rust-version` of Cargo.toml. A newer clippy or rustdoc would give other output.
      RUSTUP_TOOLCHAIN: "1.95"
    steps:
      - uses: actions/checkout@v5
        with:
          # With the history, so that a check can compare with an earlier release.
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          # `.ci/surface.txt` has signatures as this version prints them.
          python-version: "3.11"
      - name: Install Rust
        run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      # `.ci/platforms` installs these itself only when it runs as root.
      - name: Install the emulator and the cross linker
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends \
            qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
      - run: .ci/run
