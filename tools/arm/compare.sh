#!/usr/bin/env bash
# Checks that the program for ARM finds the fold numbers that this machine's does, with and without the dot-product
# instructions. Usage: compare.sh NATIVE_BIN_FOLDER ARM_PROGRAM ARM_ROOT
set -euo pipefail
native=$1 arm=$2 root=$3
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

"$native/unfold_demo" scene scene.exr 200
fold() { "$native/unfold" fold scene.exr "$@" --lambda 256 --clip 2047 --shot-noise 0.25 --read-noise 2 --quiet; }
fold colour.png --gain 900
fold short.png --gain 225 --seed 1
fold mosaic.png --gain 900 --bayer RGGB

status=0
while read -r -a job; do
  "$native/unfold" "${job[@]}" out.npy --folds native-folds.npy --confidence native-confidence.npy 2>log || { cat log; exit 1; }
  # A Raspberry Pi 4 has no dot-product instructions, and a Raspberry Pi 5 has them.
  for cpu in cortex-a72 cortex-a76; do
    qemu-aarch64 -cpu $cpu -L "$root" "$arm" "${job[@]}" out.npy --folds folds.npy --confidence confidence.npy 2>log ||
      { cat log; exit 1; }
    verdict="the same fold numbers and confidence"
    cmp -s confidence.npy native-confidence.npy || verdict="the same fold numbers"
    cmp -s folds.npy native-folds.npy || { verdict="OTHER FOLD NUMBERS"; status=1; }
    echo "$cpu, unfold ${job[*]} out.npy: $verdict"
  done
done <<'JOBS'
--preset fast colour.png
--preset default colour.png
--preset best --white-level 2047 colour.png
--bayer RGGB mosaic.png
merge colour.png short.png --exposures 1,1/4 -o
JOBS
exit $status
