#!/usr/bin/env bash
# Usage: demo.sh FOLDER_OF_PROGRAMS OUTPUT_FOLDER
set -euo pipefail
PATH=$(cd "$1" && pwd):$PATH
mkdir -p "$2"
cd "$2"

show() {
  echo "\$ $*"
  "$@"
}

echo "Rendering scene.exr"
unfold_demo scene scene.exr
show unfold fold scene.exr folded.png --lambda 256 --gain 500 --clip 2047 --read-noise 1 --truth truth.png
show unfold folded.png recovered.exr --preview recovered.png
show unfold compare recovered.exr truth.png --error wrong.png
unfold convert truth.png true.png --tone-map
unfold_demo panels folded.png recovered.png true.png demo.png
echo "The folded, recovered and true images are side by side in $2/demo.png"
