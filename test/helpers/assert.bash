# shellcheck shell=bash disable=SC2154 # $output and $stderr are set by run_fred

fail() {
    echo "FAILED: $*" >&2
    return 1
}

assert_equal() {
    [ "$1" = "$2" ] || fail "got '$1', expected '$2'"
}

assert_contains() {
    [[ $1 == *"$2"* ]] || fail "'$2' is not in '$1'"
}

refute_contains() {
    [[ $1 != *"$2"* ]] || fail "'$2' is in '$1'"
}

assert_matches() {
    [[ $1 =~ $2 ]] || fail "'$1' does not match '$2'"
}

assert_output() {
    assert_equal "$output" "$1"
}

# assert_stderr TEXT...: each is somewhere in standard error.
assert_stderr() {
    local text
    for text; do
        assert_contains "$stderr" "$text"
    done
}

# assert_json FILTER: is true of the last command's output.
assert_json() {
    jq -e "$@" <<<"$output" >/dev/null || fail "not true of the output: $*"
}

# refute COMMAND...: bats does not fail a test on `! command`.
refute() {
    if "$@"; then fail "this succeeded: $*"; fi
}

# eventually COMMAND...
eventually() {
    wait_until 30 "$@" || fail "never became true: $*"
}
