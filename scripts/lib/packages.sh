# shellcheck shell=bash
# Installing what is missing from Debian or Ubuntu.

# shellcheck disable=SC2034 # for the scripts that source this
BUILD_PACKAGES=(
    gcc libc6-dev cmake ninja-build pkg-config scdoc libcurl4-openssl-dev libjson-c-dev
    libarchive-dev libssl-dev libisal-dev libyaml-dev libc-ares-dev
)

# need_packages PACKAGE...: installs those that are not there yet, and says which.
need_packages() {
    local package missing=() as_root=()
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian or Ubuntu; going on in the hope that it has: $*" >&2
        return 0
    fi
    for package; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
            missing+=("$package")
    done
    [ "${#missing[@]}" -gt 0 ] || return 0
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    echo "Installing: ${missing[*]}"
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# online COMMAND...: a private engine's namespace has no way out, so this leaves it for the caller's.
online() {
    if [ -n "${OUTER_NETWORK-}" ]; then nsenter --net="$OUTER_NETWORK" "$@"; else "$@"; fi
}

# unpack_packages DIR PACKAGE...: puts their programs on PATH. Installing them would start servers.
unpack_packages() {
    local dir package
    dir=$(realpath -m "$1")
    shift
    for package; do
        [ ! -d "$dir/$package" ] || continue
        echo "Unpacking: $package"
        mkdir -p "$dir/new"
        (cd "$dir/new" && online apt-get download -qq -o APT::Sandbox::User="$(id -un)" "$package" &&
            dpkg-deb -x "$package"_*.deb "../$package" && rm -- *.deb) || return
    done
    for package; do
        PATH=$dir/$package/usr/bin:$dir/$package/usr/sbin:$PATH
    done
}

# Docker may have come from elsewhere than Debian, so its programs are looked for by name.
need_docker() {
    PATH=$PATH:/usr/sbin:/sbin
    need_packages busybox-static curl iproute2
    command -v dockerd >/dev/null || docker info >/dev/null 2>&1 || need_packages docker.io iptables
    command -v docker >/dev/null || need_packages docker-cli
}

# build_fred DIR [cmake options]: prints nothing unless the build fails.
build_fred() {
    local dir=$1 output
    shift
    if ! output=$({ cmake -S . -B "$dir" -G Ninja "$@" && cmake --build "$dir"; } 2>&1); then
        echo "$output" >&2
        return 1
    fi
}
