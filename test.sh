#!/usr/bin/env bash
# Runs the Rust tests and then the Python tests, or one kind with `rust` or `python`.
# `module` only builds the Python package, into target/venv.
set -euo pipefail
cd "$(dirname "$0")"

module() {
    environment="${CARGO_TARGET_DIR:-target}/venv"
    [ -x "$environment/bin/pip" ] || python3 -m venv "$environment"
    source "$environment/bin/activate"
    export PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_COMPILE=0
    pip install "maturin>=1.9.4,<2"
    maturin develop --quiet --extras test
}

case "${1:-all}" in
all) ./test.sh rust && ./test.sh python ;;
rust)
    # With the features of the whole workspace, the Python module reuses this build of the library.
    # The examples are not linked one by one, since tests/walks holds and runs them.
    cargo test --workspace --tests
    cargo test --workspace --doc
    ;;
module) module ;;
python)
    module
    pytest "${@:2}"
    ;;
*)
    echo "usage: ./test.sh [rust | module | python [PYTEST OPTIONS]]" >&2
    exit 2
    ;;
esac
