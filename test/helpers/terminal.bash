# shellcheck shell=bash
# A real terminal: tmux, on a socket of the test's own.

terminal() {
    tmux -S "$BATS_TEST_TMPDIR/tmux" "$@" 3>&-
}

# terminal_start COLUMNS ROWS [COMMAND...]
terminal_start() {
    local size=(-x "$1" -y "$2")
    shift 2
    [ $# -gt 0 ] || set -- bash --norc
    terminal -f /dev/null new-session -d "${size[@]}" "$@"
    SERVER_PIDS+=("$(terminal display-message -p '#{pid}')")
}

terminal_type() {
    terminal send-keys -l "$1"
    terminal send-keys Enter
}

terminal_shows() {
    terminal capture-pane -p -J | grep -qE -- "$1"
}

terminal_wait() {
    wait_until 30 terminal_shows "$1" || fail "no '$1' in: $(terminal capture-pane -p)"
}
