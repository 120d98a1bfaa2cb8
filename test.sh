#!/usr/bin/env bash
# Runs the Rust tests and then the Python tests, or one kind with `rust` or `python`.
set -euo pipefail
cd "$(dirname "$0")"

case "${1:-all}" in
all) ./test.sh rust && ./test.sh python ;;
rust) cargo test ;;
python)
    environment="${CARGO_TARGET_DIR:-target}/venv"
    [ -x "$environment/bin/pip" ] || python3 -m venv "$environment"
    source "$environment/bin/activate"
    export PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1
    pip install "maturin>=1.9.4,<2"
    maturin develop --quiet --extras test
    pytest "${@:2}"
    ;;
*)
    echo "usage: ./test.sh [rust | python [PYTEST OPTIONS]]" >&2
    exit 2
    ;;
esac
