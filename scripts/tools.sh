# Finds or installs each tool that Perkline is built and tested with. Source it, then call the
# `need_*` functions. Each returns at once when its tool is there, and fails when it cannot get it.
# shellcheck shell=bash

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${PERKLINE_CACHE_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/perkline}
TARGET_DIR=${CARGO_TARGET_DIR:-$ROOT/target}
WASM=wasm32-unknown-unknown
export PATH="$CACHE/bin:$CACHE/node_modules/.bin:${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"

say() { printf '\n==> %s\n' "$*" >&2; }
fail() { printf 'error: %s\n' "$*" >&2; exit 1; }
have() { command -v "$1" >/dev/null 2>&1; }
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

install_packages() {
  have apt-get || fail "install your system's equivalent of these Debian packages, then try again: $*"
  say "Installing $*"
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >&2
}

need_rust() {
  have cc || install_packages build-essential
  have cargo && return
  have curl || install_packages curl ca-certificates
  say "Installing Rust with rustup"
  curl --proto '=https' -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path ||
    fail "Rust could not be installed: get it from https://rustup.rs"
}

need_linters() {
  cargo clippy --version >/dev/null 2>&1 && cargo fmt --version >/dev/null 2>&1 && return
  rustup component add clippy rustfmt
}

# Where rustup cannot supply the wasm32 target, PERKLINE_WASM_TOOLCHAIN names a second compiler
# that builds the browser half. The server is always built by the default one.
need_wasm() {
  [ -d "$(rustc --print sysroot)/lib/rustlib/$WASM" ] && return
  local toolchain
  toolchain=$(debian_toolchain_dir)
  if [ ! -e "$toolchain/complete" ]; then
    have rustup && rustup target add "$WASM" && return
    say "rustup has no $WASM target to give; building one for Debian's compiler"
    install_packages rustc-web cargo-web rust-web-src rust-web-clippy rustfmt-web lld-22
    toolchain=$(debian_toolchain_dir)
    build_debian_toolchain "$toolchain"
  fi
  export PERKLINE_WASM_TOOLCHAIN=$toolchain
}

debian_toolchain_dir() {
  echo "$CACHE/wasm-rust-$(/usr/bin/rustc --version 2>/dev/null | cut -d' ' -f2)"
}

build_debian_toolchain() {
  local dir=$1 host scratch tool
  host=$(/usr/bin/rustc --print host-tuple)
  scratch=$(mktemp -d)
  (
    cd "$scratch" || exit 1
    touch lib.rs
    printf '[package]\nname = "std-for-wasm"\nedition = "2024"\n' >Cargo.toml
    printf '[lib]\npath = "lib.rs"\ncrate-type = ["cdylib"]\n' >>Cargo.toml
    PATH=/usr/bin:$PATH RUSTC_BOOTSTRAP=1 \
      RUSTFLAGS="-Zforce-unstable-if-unmarked -Cembed-bitcode=yes -Clinker=wasm-ld-22" \
      cargo build --release -Zbuild-std=std,panic_abort,test --target "$WASM" --target-dir target
  )
  mkdir -p "$dir/bin" "$dir/lib/rustlib/$WASM/lib" "$dir/lib/rustlib/$host/bin"
  cp "$scratch/target/$WASM/release/deps/"lib*.{rlib,rmeta} "$dir/lib/rustlib/$WASM/lib/"
  rm -rf "$scratch"
  ln -sfn "/usr/lib/rustlib/$host/lib" "$dir/lib/rustlib/$host/lib"
  ln -sf /usr/bin/lld-22 "$dir/lib/rustlib/$host/bin/rust-lld"
  for tool in rustc rustdoc; do
    printf '#!/bin/sh\nexec /usr/bin/%s --sysroot "%s" "$@"\n' "$tool" "$dir" >"$dir/bin/$tool"
    chmod +x "$dir/bin/$tool"
  done
  for tool in cargo-clippy clippy-driver; do ln -sf "/usr/bin/$tool" "$dir/bin/$tool"; done
  touch "$dir/complete"
}

# Runs a command with a compiler that has the wasm32 target.
with_wasm() {
  if [ -z "${PERKLINE_WASM_TOOLCHAIN:-}" ]; then
    "$@"
  else
    PATH=$PERKLINE_WASM_TOOLCHAIN/bin:$PATH RUSTC=$PERKLINE_WASM_TOOLCHAIN/bin/rustc \
      SYSROOT=$PERKLINE_WASM_TOOLCHAIN "$@"
  fi
}

# Unoptimized builds of these tools are quick enough, and ready in half the time.
install_crate() {
  say "Installing $1"
  (cd / && env -u CARGO_TARGET_DIR CARGO_PROFILE_DEV_DEBUG=false cargo install --debug --force --root "$CACHE" "$@")
}

# The command line tools must be the very version of the library.
need_wasm_bindgen() {
  local version
  version=$(sed -n '/^name = "wasm-bindgen"$/{n;s/version = "\(.*\)"/\1/p;}' "$ROOT/Cargo.lock")
  [ "$(wasm-bindgen --version 2>/dev/null)" = "wasm-bindgen $version" ] ||
    install_crate wasm-bindgen-cli --version "$version"
}

need_leptosfmt() {
  [ "$(leptosfmt --version 2>/dev/null)" = "leptosfmt 0.1.33" ] || install_crate leptosfmt --version 0.1.33 --locked
}

need_cargo_leptos() {
  have cargo-leptos && return
  have perl && have pkg-config && pkg-config openssl || install_packages perl pkg-config libssl-dev
  # One of its locked dependencies asks for a newer compiler than it needs.
  install_crate cargo-leptos --version 0.3.11 --locked --features no_downloads --ignore-rust-version
}

need_node() {
  have npm || install_packages nodejs npm
}

# Installs the command that is named first, from the Python packages that follow.
install_python_tool() {
  python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
  say "Installing $1"
  python3 -m venv "$CACHE/python/$1"
  "$CACHE/python/$1/bin/pip" install --quiet "${@:2}" >&2
  mkdir -p "$CACHE/bin"
  ln -sf "$CACHE/python/$1/bin/$1" "$CACHE/bin/$1"
}

# moto stands in for S3.
need_s3() {
  have moto_server || install_python_tool moto_server 'moto[s3]==5.*' flask flask-cors
}

need_mypy() {
  mypy --version >/dev/null 2>&1 || install_python_tool mypy 'mypy==1.*'
}

need_browser() {
  { [ -n "${CHROMIUM:-}" ] || have chromium; } && have chromedriver || install_packages chromium chromium-driver
  CHROMIUM=${CHROMIUM:-$(command -v chromium)}
  CHROMEDRIVER=$(command -v chromedriver)
  export CHROMIUM CHROMEDRIVER
}

# Sets POSTGRES_BIN to the folder that holds initdb and pg_ctl.
need_postgres() {
  find_postgres || { install_packages postgresql && find_postgres; } || fail "PostgreSQL's initdb was not found"
}

# Debian keeps it where only root looks.
need_pgbouncer() {
  export PATH=$PATH:/usr/sbin
  have pgbouncer || install_packages pgbouncer
}

find_postgres() {
  local initdb
  initdb=$(command -v initdb || printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1)
  [ -x "$initdb" ] && POSTGRES_BIN=$(dirname "$initdb")
}
