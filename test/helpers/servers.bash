# shellcheck shell=bash disable=SC2034,SC2154 # variables shared with the tests
# Processes that a test runs beside fred. All of them end in its teardown.

FRED_PIDS=()
SERVER_PIDS=()
OWN_ENGINES=()

start_server() {
    "$@" 3>&- &
    SERVER_PIDS+=("$!")
}

stop_background() {
    [ $# -gt 0 ] || return 0
    kill "$@" 2>/dev/null || true
    wait "$@" 2>/dev/null || true
}

# Puts test/tools/proxy.py before the engine, at $PROXY.
start_proxy() {
    mkdir -p proxy
    PROXY=unix://$PWD/proxy/sock
    start_server /usr/bin/python3 "$ROOT/test/tools/proxy.py" "$PWD/proxy/sock" "${SUITE_HOST#unix://}" "$PWD/proxy"
    eventually test -S proxy/sock
}

# proxy_rule REGEX ACTION; with no arguments, everything passes again.
proxy_rule() {
    printf '%s\n' "$@" >proxy/rule.new
    mv proxy/rule.new proxy/rule
}

# start_own_engine NAME: a dockerd in the directory NAME that this test may kill, at $OWN_ENGINE.
start_own_engine() {
    need_root
    OWN_ENGINES+=("$PWD/$1")
    OWN_ENGINE=unix://$PWD/$1/docker.sock
    engine_start "$PWD/$1"
    docker save "$IMAGE" | docker -H "$OWN_ENGINE" load --quiet
}

destroy_own_engines() {
    local dir
    for dir in "${OWN_ENGINES[@]}"; do
        engine_destroy "$dir"
    done
}

# A port on loopback that nothing listens on just now.
free_port() {
    /usr/bin/python3 -c 'import socket
with socket.socket() as s:
    s.bind(("127.0.0.1", 0))
    print(s.getsockname()[1])'
}
