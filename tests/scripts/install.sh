#!/usr/bin/env bash
# Installs and embeds Taktline outside the checkout, as a user would. It tests the last commit.
#
#   1. `cargo install --git` from a local URL, then the main job.
#   2. The same from the crates that `cargo package` builds.
#   3. A separate project that embeds the packaged library, without the command line's dependencies.
#   4. The same without the default features.
#
# It compiles the workspace several times, so it is no part of `cargo test`.
# All builds are debug builds in one target directory: CARGO_TARGET_DIR, or target/install.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target/install}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() { echo "FAILED: $*" >&2; exit 1; }

# Solves, verifies and draws a cell, and writes a starter file, with the binary under $1.
main_job() {
    local taktline=$1/bin/taktline
    "$taktline" solve cell.json --json --report "$1/cell.html" > "$1/result.json"
    grep -q '"status":"optimal","cycle_time":"384"' "$1/result.json" || fail "$1: wrong result"
    "$taktline" verify cell.json "$1/result.json"
    grep -q '<svg' "$1/cell.html" || fail "$1: the report has no picture"
    "$taktline" init "$1/starter.ron"
    "$taktline" solve "$1/starter.ron" > /dev/null
}

git clone --quiet "$root" clone
# One unoptimised profile for every step, so that they share their dependencies.
sed -n '/^\[profile.dev\]/,$p' clone/Cargo.toml | sed 's/opt-level = [0-9]/opt-level = 0/' > profile.toml
cargo() { command cargo "$1" --config "$work/profile.toml" "${@:2}"; }
cp clone/instances/suite/line-12-w50.json cell.json

echo "== cargo install --git"
cargo install --quiet --debug --locked --git "file://$work/clone" --root from-git taktline-cli
main_job from-git

echo "== cargo package"
rm -f "$CARGO_TARGET_DIR"/package/*.crate
# The install below builds every crate from its archive, which is all that verifying would do.
(cd clone && cargo package --quiet --locked --no-verify --workspace \
    --exclude taktline-tests --exclude taktline-benches)
mkdir crates .cargo
echo '[patch.crates-io]' > .cargo/config.toml
for archive in "$CARGO_TARGET_DIR"/package/*.crate; do
    name=$(basename "$archive" .crate)
    name=${name%-*}
    mkdir "crates/$name"
    tar -xzf "$archive" -C "crates/$name" --strip-components=1
    for licence in LICENSE-MIT LICENSE-APACHE; do
        cmp -s "crates/$name/$licence" "clone/$licence" || fail "$name is packaged without $licence"
    done
    # The archives stand in for the registry.
    [ "$name" = taktline-cli ] || echo "$name = { path = \"crates/$name\" }" >> .cargo/config.toml
done
rm -rf clone
(cd crates/taktline-cli && cargo build --quiet)
mkdir -p from-crates/bin
cp "$CARGO_TARGET_DIR/debug/taktline" from-crates/bin
main_job from-crates

echo "== embedding"
mkdir -p embedder/src
cp crates/taktline/Cargo.lock embedder
cat > embedder/Cargo.toml <<'TOML'
[package]
name = "embedder"
edition = "2024"

[dependencies]
taktline = "*"
TOML
cat > embedder/src/main.rs <<'RUST'
fn main() -> taktline::Result<()> {
    let problem = taktline::Problem::load("../cell.json")?;
    let solution = taktline::Solver::new().solve(&problem)?;
    println!("{} {:?}", solution.status(), solution.cycle_time());
    Ok(())
}
RUST
cd embedder
[ "$(cargo run --quiet)" = "optimal Some(384)" ] || fail "the embedded library gave a wrong result"
cargo tree --edges normal --prefix none > tree.txt
if grep -E '^(clap|clap_complete|ctrlc|glob|indicatif|rlimit|tracing-subscriber) ' tree.txt; then
    fail "the library pulls in the command line's dependencies"
fi

echo "== embedding cells alone"
sed -i.bak 's/^taktline = .*/taktline = { version = "*", default-features = false }/' Cargo.toml
[ "$(cargo run --quiet)" = "optimal Some(384)" ] || fail "the smallest library gave a wrong result"
cargo tree --edges normal --prefix none > tree.txt
if grep -E '^(taktline-(plant|project|sequence|shop)|encoding_rs|roxmltree|zip) ' tree.txt; then
    fail "the smallest library pulls in what its features leave out"
fi

echo "passed: installed from git, built from the packaged crates, and embedded"
