#!/usr/bin/env bash
# Usage: fuzz/run.sh CPU-MINUTES [TARGET...]
# Fuzzes each target in turn, and goes on after faults. See docs/fuzzing.md.
set -euo pipefail
cd "$(dirname "$0")/.."

budget=$((${1:?usage: fuzz/run.sh CPU-MINUTES [TARGET...]} * 60))
shift
(($#)) || set -- archive class image certificate while listing baseline
work=${BYTECERT_CACHE:-.cache}/fuzz

if [[ -z ${BYTECERT_FUZZER:-} ]]; then
    flags=-Cpasses=sancov-module
    for option in level=3 inline-8bit-counters pc-table trace-compares; do
        flags+=" -Cllvm-args=-sanitizer-coverage-$option"
    done
    # Naming the host keeps the flags away from build scripts.
    host=$(rustc --print host-tuple)
    RUSTFLAGS=$flags cargo build --package bytecert-fuzz --features engine --profile fuzz --target "$host"
    BYTECERT_FUZZER=${CARGO_TARGET_DIR:-target}/$host/fuzz/bytecert-fuzz
fi

# The stack that the command gives its threads.
ulimit -s 65536
TMPDIR=$(mktemp -d)
export TMPDIR
trap 'rm -rf "$TMPDIR"' EXIT
TIMEFORMAT='%0U %0S'
status=0

for target; do
    corpus=$work/$target/corpus faults=$work/$target/faults log=$work/$target/log
    mkdir -p "$corpus" "$faults"
    "$BYTECERT_FUZZER" --target="$target" --seed="$corpus" 2>"$log" || { cat "$log" >&2 && exit 1; }
    seconds=0 runs=0
    # libFuzzer counts wall time, and stops at a hang, a stack overflow or a lack of memory.
    while ((seconds < budget)); do
        { time "$BYTECERT_FUZZER" --target="$target" --faults="$faults" -artifact_prefix="$faults/" \
            -max_total_time=$((budget - seconds + 30)) -max_len=8192 -timeout=60 -report_slow_units=10 \
            -rss_limit_mb=2048 -entropic_scale_per_exec_time=1 -print_final_stats=1 "$corpus" >"$log" 2>&1 || true; } 2>"$TMPDIR/time"
        read -r user system < <(tail -n 1 "$TMPDIR/time")
        grep -aq INITED "$log" || { echo "$target: the corpus itself fails; see $log" >&2 && exit 1; }
        seconds=$((seconds + user + system))
        runs=$((runs + $(sed -n 's/^#\([0-9]*\).*/\1/p; s/^stat::number_of_executed_units: *//p' "$log" | tail -n 1)))
        edges=$(grep -ao 'cov: [0-9]*' "$log" | tail -n 1)
        found=$(find "$faults" -type f ! -name '*.txt' | wc -l)
        echo "$target: $seconds s of CPU, $runs runs, ${edges#cov: } edges, $found faults in $faults"
    done
    ((found == 0)) || status=1
done
exit $status
