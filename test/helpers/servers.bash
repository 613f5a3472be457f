# shellcheck shell=bash disable=SC2034,SC2154 # variables shared with the tests
# Processes that a test runs beside fred. All of them end in its teardown.

FRED_PIDS=()
SERVER_PIDS=()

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
    start_server /usr/bin/python3 "$ROOT/test/tools/proxy.py" "$PWD/proxy/sock" "${DOCKER_HOST#unix://}" "$PWD/proxy"
    eventually test -S proxy/sock
}

# proxy_rule REGEX ACTION; with no arguments, everything passes again.
proxy_rule() {
    printf '%s\n' "$@" >proxy/rule.new
    mv proxy/rule.new proxy/rule
}

# A port on loopback that nothing listens on just now.
free_port() {
    /usr/bin/python3 -c 'import socket
with socket.socket() as s:
    s.bind(("127.0.0.1", 0))
    print(s.getsockname()[1])'
}
