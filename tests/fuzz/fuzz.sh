#!/usr/bin/env bash
# Fuzzes each parser that has a folder in inputs/, all at once. Corpora, logs and findings stay in FOLDER.
# Usage: fuzz.sh PROGRAM FOLDER SECONDS
set -euo pipefail
program=$1 folder=$2 seconds=$3
TIMEFORMAT='cpu: %U + %S s'

declare -A processes
for seeds in "$(dirname "${BASH_SOURCE[0]}")"/inputs/*/; do
  parser=$(basename "$seeds")
  mkdir -p "$folder/$parser"
  { time UNFOLD_PARSER=$parser "$program" -max_total_time="$seconds" -max_len=1024 -timeout=120 -print_final_stats=1 \
    -artifact_prefix="$folder/$parser-" "$folder/$parser" "$seeds"; } >"$folder/$parser.log" 2>&1 &
  processes[$parser]=$!
done

status=0
for parser in "${!processes[@]}"; do
  verdict=clean
  wait "${processes[$parser]}" || { verdict="FAILED, see $folder/$parser.log" status=1; }
  echo "$parser: $(sed -nE 's/^stat::number_of_executed_units: *(.*)/\1 inputs/p; /^cpu:/p' "$folder/$parser.log" |
    tr '\n' ',' | sed 's/,/, /g')$verdict"
done
exit $status
