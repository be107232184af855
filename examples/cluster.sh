#!/usr/bin/env bash
# Starts a scheduler and two executors on 127.0.0.1, overlays the sample layers there and in one
# process, and fails if the rows differ. PORT is the first of five ports. Arguments, such as
# --release, go to `cargo build`.
set -euo pipefail
cd "$(dirname "$0")/.."
port=${PORT:-24050}

built=$(cargo build --locked --workspace --all-features --bins --message-format json-render-diagnostics "$@")
shell=$(sed -n 's/.*"executable":"\([^"]*\/planesweep\)".*/\1/p' <<<"$built")

scratch=$(mktemp -d)
started=()
stop() {
    kill "${started[@]}" 2>/dev/null || true
    wait
    rm -rf "$scratch"
}
trap stop EXIT

# Starts a process of the cluster on a port, and waits until it listens there.
start() {
    TMPDIR=$scratch RUST_LOG=off "$shell-cluster" "${@:2}" --port "$1" &
    started+=($!)
    until (: <"/dev/tcp/127.0.0.1/$1") 2>/dev/null; do
        kill -0 $! 2>/dev/null || exit 1
        sleep 0.1
    done
}
start "$port" scheduler
for own in $((port + 1)) $((port + 3)); do
    start "$own" executor --scheduler "127.0.0.1:$port" --task-port $((own + 1)) --threads 1
done

overlay() {
    "$shell" "$@" --format csv -c "
        SET datafusion.execution.target_partitions = 4;
        SELECT * FROM ST_Overlay('data/counties.parquet', 'data/river_corridors.parquet', how => 'union')
    " | sort
}
overlay >"$scratch/here.csv"
overlay --cluster "127.0.0.1:$port" >"$scratch/there.csv"
cmp "$scratch/here.csv" "$scratch/there.csv"
echo "The cluster gives the same $(($(wc -l <"$scratch/here.csv") - 1)) rows."
