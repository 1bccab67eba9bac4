#!/bin/sh
# upstep, portable. The Deno runtime and upstep's bundle follow this script as a tar.gz, and are
# unpacked once into a private folder of this user's.
fail() { echo "error: $1" >&2; exit 1; }
self=$0
case $self in /*) ;; *) self=$PWD/$self ;; esac
if [ -L "$self" ]; then self=$(readlink -f "$self"); fi
# Under systemd the unit has a folder for this, since its user's home may be hidden or absent.
[ -d "${CACHE_DIRECTORY:-}" ] && [ -O "$CACHE_DIRECTORY" ] && base=$CACHE_DIRECTORY || base=${XDG_CACHE_HOME:-}
[ -n "$base${HOME:-}" ] || HOME=$(unset HOME; getent passwd "$(id -u)" | cut -d: -f6)
cache=${base:-${HOME:?set HOME or XDG_CACHE_HOME}/.cache}/upstep
folder=$cache/@ID@
[ -d "$cache" ] || (umask 077; mkdir -p "$cache") || fail "cannot make $cache; set XDG_CACHE_HOME"
[ -O "$cache" ] && [ ! -L "$cache" ] || fail "$cache is not this user's own folder; set XDG_CACHE_HOME"
if [ ! -d "$folder/runtime" ]; then
  chmod 700 "$cache" && mkdir -p "$folder" && partial=$(mktemp -d "$cache/partial.XXXXXX") || exit 1
  mkdir "$partial/runtime" && tail -n +@LINE@ "$self" | tar -xzof - -C "$partial/runtime" ||
    { rm -rf "$partial"; fail "cannot unpack into $cache"; }
  sync -f "$partial" 2>/dev/null || sync
  # This fails, harmlessly, if another run got there first.
  mv "$partial/runtime" "$folder/" 2>/dev/null
  rm -rf "$partial"
fi
UPSTEP_PORTABLE_DENO_DIR=${DENO_DIR:-} UPSTEP_PORTABLE_DENO_NO_UPDATE_CHECK=${DENO_NO_UPDATE_CHECK:-} \
  UPSTEP_PORTABLE_FILE=$self DENO_DIR=$folder/cache DENO_NO_UPDATE_CHECK=1 \
  exec "$folder/runtime/deno" run -A --no-config --no-npm "$folder/runtime/upstep.js" "$@"
