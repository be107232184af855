#!/usr/bin/env bash
# Runs the Python package's tests on the debug build of the workspace. `python` must have the packages
# of .ci/requirements.txt. Arguments go to pytest. With none, GeoPandas's own tests run too.
set -euo pipefail
cd "$(dirname "$0")/.."

# Python brings its own symbols, so the module is not linked to libpython.
export PYO3_BUILD_EXTENSION_MODULE=1
built=$(cargo build --locked --workspace --all-features --message-format json-render-diagnostics)
library=$(grep -o '[^"]*libplanesweep_native\.\(so\|dylib\)' <<<"$built" | head -n 1)

if cargo tree --locked --package planesweep-python --edges normal --format '{p} {f}' | grep ' tokio v.*parking_lot'; then
    echo "With that feature of Tokio, the wheel would not survive a fork." >&2
    exit 1
fi

export PYTHONPATH=$PWD/target/python-package
rm -rf "$PYTHONPATH"
mkdir -p "$PYTHONPATH"
cp -r python/planesweep "$PYTHONPATH"
ln -s "$library" "$PYTHONPATH/planesweep/_native.abi3.so"

python -m pytest "$@"
[ $# -gt 0 ] || python/tests/upstream/run.sh
