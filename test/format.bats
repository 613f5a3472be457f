#!/usr/bin/env bats
# Released formats. The files in test/data/format-1 were written by fred 1.0.0, and never change.
#
# They hold one lease, archived, and a snapshot of it, exported with its base image. That image has
# only the file /base; the programs come from the test image, mounted at /tools.

load helpers/common

assert_whole() {
    local files=(/base /changed /workspace/file /workspace/link)
    assert_equal "$(fred exec "$1" /tools/bin/busybox cat "${files[@]}" | xargs)" "base root volume volume"
    assert_equal "$(fred exec "$1" /tools/bin/busybox stat -c '%a %u %h' /workspace/file)" "640 1000 2"
    refute fred exec "$1" /tools/bin/busybox test -e /deleted
    assert_equal "$(fred exec "$1" /tools/bin/busybox env | grep ^GREETING)" GREETING=hello
}

@test "a state directory of format 1 opens, and its lease and snapshot restore" {
    cp -r "$ROOT/test/data/format-1/state" state
    run_fred verify
    run_fred restore kept -H "$DOCKER_HOST"
    assert_whole kept
    run_fred restore kept@first copy
    assert_whole copy
}

# bats test_tags=long
@test "an export of format 1 imports and restores" {
    run_fred import "$ROOT/test/data/format-1/export.tar.gz"
    run_fred restore kept@first
    assert_whole kept
}
