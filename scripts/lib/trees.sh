# shellcheck shell=bash
# Debian root filesystems, for engines and images that this machine does not have.

# debian_tree NAME SUITE VARIANT PACKAGE...: prints the tree's directory, making it the first time.
debian_tree() {
    local tree=${FRED_BUILD_ROOT:-$ROOT/build}/trees/$1 suite=$2 variant=$3 IFS=,
    shift 3
    if [ ! -d "$tree" ]; then
        mkdir -p "$(dirname "$tree")"
        rm -rf "$tree.new"
        online mmdebstrap --quiet --mode=root --variant="$variant" --include="$*" \
            --dpkgopt='path-exclude=/usr/share/doc/*' "$suite" "$tree.new" >&2 || return
        mv "$tree.new" "$tree"
    fi
    realpath "$tree"
}
