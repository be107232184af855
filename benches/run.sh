#!/usr/bin/env bash
# Builds the shell, fetches the layers and the peers, checks the results, and prints the figures of
# docs/performance.md from map layers to boolean operations. All that it makes is under target/.
# It needs cargo, Python 3.11 or later, npm, GNU time, and Debian's apt-get, which only downloads.
set -euo pipefail
cd "$(dirname "$0")/.."
layers=target/layers

cargo build --release --locked
cargo build --release --locked --manifest-path benches/booleans/Cargo.toml --target-dir target/booleans
python3 -m venv target/peers
target/peers/bin/pip install --quiet --requirement benches/maps/requirements.txt
npm install --silent --ignore-scripts --prefix target/peers mapshaper@0.8.14
python=target/peers/bin/python
[ -f $layers/points.parquet ] || $python benches/maps/layers.py $layers

$python benches/maps/check.py $layers
$python benches/maps/compare.py $layers
$python benches/maps/chart.py $layers target/speed.svg
$python benches/maps/shares.py $layers
$python benches/maps/spatialbench.py $layers
PATH=$PWD/target/peers/node_modules/.bin:$PATH $python benches/maps/jobs.py $layers
$python benches/maps/cliffs.py
target/peers/bin/pip install --quiet --force-reinstall --no-deps .
$python benches/maps/frames.py $layers

target/booleans/release/planesweep-booleans target/booleans/operands
$python benches/peers/geos_booleans.py target/booleans/operands
