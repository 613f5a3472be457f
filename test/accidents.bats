#!/usr/bin/env bats
# What operators do to an engine. These tests have engines of their own.

load helpers/common

teardown() {
    DOCKER_HOST=${OWN_ENGINE:-$DOCKER_HOST} common_teardown
}

# bats test_tags=long
@test "a prune, a restart of the engine, a jump of the clock and another engine on the socket cost no data" {
    start_own_engine first
    ln -s first/docker.sock socket
    export DOCKER_HOST=unix://$PWD/socket
    for name in live stopped archived; do
        run_fred provision $name --image "$IMAGE" --ttl 1h
        inside $name 'echo volume >f; echo root >/etc/f'
    done
    fred retain archived --archive
    docker system prune --force --volumes
    fred stop stopped
    engine_stop first KILL
    engine_start "$PWD/first"
    has_status live failed

    ln -sf "${SUITE_HOST#unix://}" socket
    run_fred 6 reap
    assert_stderr "not the one"
    run_fred 6 rm live
    ln -sf first/docker.sock socket

    run_fred start live
    FAKETIME_DONT_FAKE_MONOTONIC=1 faketime -f -400d fred reap
    FAKETIME_DONT_FAKE_MONOTONIC=1 faketime -f +30d fred reap
    for name in live stopped archived; do
        run_fred restore $name
        assert_equal "$(inside $name 'cat f /etc/f')" $'volume\nroot'
    done
}
