#!/usr/bin/env bats
# Every fault at every step, and many commands at once.

load ../helpers/common

@test "each operation is wholly done or wholly undone, whatever step breaks" {
    need_root
    "$ROOT/test/tools/faults.py" "$PWD" | sed 's/^/# /' >&3
    [ "${PIPESTATUS[0]}" = 0 ]
}

@test "the same when dockerd is killed half way" {
    start_own_engine second
    DOCKER_HOST=$OWN_ENGINE "$ROOT/test/tools/faults.py" "$PWD" --restart "$PWD/second" | sed 's/^/# /' >&3
    [ "${PIPESTATUS[0]}" = 0 ]
}

@test "eight processes and two reapers on three names" {
    "$ROOT/test/tools/stress.py" "$PWD/stress" "${SEED:-1}" 40
}
