#!/usr/bin/env bash
# Installs the project of build/ as users would, into a temporary folder, and unfolds an image with the result.
# Usage: check.sh [prefix] [deb] [fetch] [pip]. The ways that take a git URL see only what is committed.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
users=$root/tests/install/users
commit=$(git -C "$root" rev-parse HEAD)
work=$(mktemp -d)
trap 'status=$?; ((status == 0)) || tail -n 40 "$work/log" >&2; rm -rf "$work"' EXIT
cd "$work"
cp "$root/samples/filter.cpp" user.cpp

# The builds below get the flags of build/, and the same relative paths, so that ccache has their objects already.
export CMAKE_GENERATOR=Ninja CCACHE_BASEDIR=$work
if command -v ccache >/dev/null; then export CMAKE_CXX_COMPILER_LAUNCHER=ccache; fi
warnings=-D$(grep ^UNFOLD_WARNINGS_AS_ERRORS "$root/build/CMakeCache.txt")

fail() {
  echo "FAILED: $*"
  exit 1
}

# Fails, saying $1, if standard input has a line that the rest select as arguments of grep.
refuse() {
  if grep -E "${@:2}"; then fail "$1"; fi
}

use_program() {
  local program=$1/bin/unfold
  ldd "$program" >libraries
  grep -q "libunfold.* => $1/" libraries || fail "the program does not use the installed library"
  refuse "the program needs Python or GEGL" 'libpython|libgegl' <libraries
  "$program" folded.pgm out.npy --lambda 256
  /usr/bin/python3 -c 'import numpy; assert (numpy.load("out.npy") == numpy.load("scene.npy")).all()'
  # The exact solver loads its module from beside the library.
  LD_DEBUG=files "$program" graph "$root"/tests/compat/data/{edges,samples}.csv out.csv --band 3 --lambda 1 \
    --method exact 2>loaded
  grep -q "$1/.*/lll.so" loaded || fail "the installed module of fplll was not loaded"
}

use_gegl() {
  rm -f gegl.npy
  XDG_CACHE_HOME=$work XDG_DATA_HOME=$work \
    GEGL_PATH=$(pkg-config --variable=pluginsdir gegl-0.4):$(dirname "$(find "$1" -name unfold.so)") \
    gegl folded.pgm -o gegl.npy -- unfold:unfold
  /usr/bin/python3 -c 'import numpy; assert (numpy.load("gegl.npy").squeeze() * 256 == numpy.load("scene.npy")).all()'
}

check_prefix() {
  cmake --install "$root/build" --prefix "$work/first"
  mv first moved
  use_program "$work/moved"
  use_gegl moved
  local library
  library=$(find moved -name libunfold.so)
  [[ $(objdump -p "$library") =~ SONAME\ +libunfold\.so\.[0-9] ]] || fail "the library has no version"
  nm -DC --defined-only "$library" | cut -c20- | sed -E 's/\[abi:[^]]*\]//g; s/^(typeinfo|vtable).* for //' >symbols
  refuse "the library exports what is not its own" -v '^unfold::' <symbols
  for name in $(sed -E 's/^unfold::(\w+).*/\1/' symbols | sort -u); do
    grep -rqE "UNFOLD_API .*\b$name\b" moved/include || fail "$name is exported, but is in no public header"
  done

  cmake -S "$users/found" -B found -DCMAKE_PREFIX_PATH="$work/moved" -DSAMPLE="$work/user.cpp"
  cmake --build found
  found/user

  local flags
  flags=$(PKG_CONFIG_PATH=$(dirname "$library")/pkgconfig pkg-config --cflags --libs unfold)
  (cd moved/include && printf '#include <%s>\n' unfold/*) | cat - user.cpp >every_header.cpp
  c++ -std=c++20 -Wall -Wextra -Werror every_header.cpp -o configured $flags
  LD_LIBRARY_PATH=$(dirname "$library") ./configured
}

completions() {
  COMP_WORDS=(unfold "$@") COMP_CWORD=$#
  _unfold unfold "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}" || true
  printf '%s\n' "${COMPREPLY[@]}"
}

check_deb() {
  cpack --config "$root/build/CPackConfig.cmake" -B packages
  apt-get --simulate install ./packages/*.deb
  dpkg-deb --extract packages/unfold_*.deb system
  use_program "$work/system/usr"
  dpkg-deb --field packages/unfold_*.deb Depends | tee depends
  refuse "the package depends on Python, GEGL or headers" 'python|gegl|-dev' <depends
  dpkg --listfiles $(sed -E 's/\([^)]*\)|[,|]//g' depends) >provided
  for name in $(objdump -p system/usr/bin/unfold system/usr/lib/{libunfold.so.*,unfold-*/lll.so} |
                 awk '/NEEDED/ {print $2}'); do
    [[ $name == libunfold* ]] || grep -qF "/$name" provided || fail "the package does not depend on that of $name"
  done
  for package in packages/libunfold-dev_*.deb packages/unfold-g*.deb; do dpkg-deb --extract "$package" system; done
  use_gegl system
  ldd system/usr/lib/gimp/2.0/plug-ins/unfold/unfold | grep "libunfold.* => $work/system/"
  for package in unfold libunfold-dev unfold-gegl unfold-gimp; do
    grep -q MPL-2.0 "system/usr/share/doc/$package/copyright" || fail "$package does not state its licences"
  done
  [[ -f system/usr/include/unfold/filter.hpp && -f system/usr/lib/libunfold.so ]] || fail "libunfold-dev lacks files"

  zcat system/usr/share/man/man1/unfold.1.gz | groff -man -ww -Tascii -P-cbou >manual 2>warnings
  refuse "groff warns of the man page" . <warnings
  source system/usr/share/bash-completion/completions/unfold
  for command in "" $(system/usr/bin/unfold --help-all | sed -nE 's/^  unfold ([a-z]+)(  .*|$)/\1/p'); do
    [[ -z $command ]] || completions "${command:0:2}" | grep -x "$command" || fail "$command is not completed"
    system/usr/bin/unfold $command --help-all | sed -nE 's/^  (-.,)?(--[a-z0-9-]+).*/\2/p' | sort >options
    diff options <(completions $command -- | grep -vx -- --version | sort)
    while read -r option; do grep -qE -- "$option( |$)" manual || fail "the man page lacks $option"; done <options
  done
  [[ $(completions batch --preset b) == best && $(completions folded.p) == folded.pgm ]] || fail "wrong completions"
}

check_fetch() {
  local options=(-S "$users/fetched" -DFETCHCONTENT_BASE_DIR="$work/fetched" -DREPOSITORY="file://$root"
                 -DCOMMIT="$commit" -DSAMPLE="$work/user.cpp" "$warnings")
  cmake "${options[@]}" -B untouched
  grep -x CMAKE_BUILD_TYPE:STRING= untouched/CMakeCache.txt || fail "the user's build type was set"
  local build=fetched/unfold-src/build
  cmake "${options[@]}" -B $build -DCMAKE_BUILD_TYPE=Release -DFETCHCONTENT_UPDATES_DISCONNECTED=ON
  cmake --build $build
  $build/user
  ninja -C $build -t commands user | grep -F -- "-c $work/user.cpp" >command
  refuse "our flags reach the user's code" ' -(W|f|DHWY|DUNFOLD)|/src\b' <command
  ninja -C $build -t targets all | refuse "our tests or program are in the user's build" '_test\b|unfold_program'
  ctest --test-dir $build --show-only | grep -x 'Total Tests: 0' || fail "our tests are among the user's"
  cmake --install $build --prefix "$work/theirs"
  [[ ! -e theirs ]] || fail "our files are installed with the user's"
}

pip_install() {
  /usr/bin/python3 -m venv --clear --system-site-packages --without-pip venv
  CMAKE_ARGS=$warnings TMPDIR=$work venv/bin/python -m pip install --no-index --no-build-isolation --no-cache-dir "$1"
  venv/bin/python -I - <<'PYTHON'
import pathlib, numpy, unfold
scene = numpy.load("scene.npy")
assert (unfold.unfold(unfold.fold(scene, 256), 256) == scene).all()
folder = pathlib.Path(unfold.__file__).parent
assert any(folder.parent.glob("unfold-*-info/**/NOTICE"))
assert "venv" in folder.parts and (folder / "py.typed").exists() and "max_fold" in (folder / "_recover.pyi").read_text()
PYTHON
}

check_pip() {
  CCACHE_BASEDIR=$root pip_install "$root"
  pip_install "git+file://$root@$commit"
}

/usr/bin/python3 - <<'PYTHON'
import numpy
y, x = numpy.mgrid[-1:1:48j, -1:1:64j]
scene = numpy.round(1000 * numpy.exp(-4 * (x * x + y * y)))
numpy.save("scene.npy", scene)
open("folded.pgm", "wb").write(b"P5\n64 48\n255\n" + (scene % 256).astype("u1").tobytes())
PYTHON
(($#)) || set -- prefix deb fetch pip
for way in "$@"; do
  ("check_$way") >log 2>&1
  echo "Install by $way: passed"
done
