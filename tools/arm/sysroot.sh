#!/usr/bin/env bash
# Unpacks Debian's arm64 libraries of the build lines of packages.txt. It needs no root, and installs nothing.
# Usage: sysroot.sh FOLDER
set -euo pipefail
names=$(sed -n 's/^build //p' "$(dirname "${BASH_SOURCE[0]}")/../../packages.txt" | tr ' ' '\n' | grep -- '-dev$' |
  grep -vE 'gtest|gmock')
root=$1
[[ $(cat "$root/names" 2>/dev/null) != "$names" ]] || exit 0

state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
mkdir -p "$state"/{lists,archives}/partial "$root"
touch "$state/status"
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)"
     -o Dir::State="$state" -o Dir::State::status="$state/status" -o Dir::Cache="$state" -o Debug::NoLocking=true)
"${apt[@]}" update
"${apt[@]}" install -y --download-only --no-install-recommends $names >/dev/null
for package in "$state"/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done

# Links to absolute paths would lead out of the folder, and BLAS is linked only by its package's scripts.
find "$root" -type l -lname '/*' | while read -r link; do ln -sfn "$root$(readlink "$link")" "$link"; done
(cd "$root/usr/lib/aarch64-linux-gnu" && ln -sf blas/libblas.so.3 lapack/liblapack.so.3 .)
echo "$names" >"$root/names"
