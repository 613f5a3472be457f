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

# bats test_tags=long
@test "one wedged container holds up neither ls nor reap, though the engine can then remove no image" {
    start_own_engine engine
    export DOCKER_HOST=$OWN_ENGINE
    workspace wedged
    workspace other
    inside other 'touch /etc/f'
    fred snapshot other
    fred restore other@latest copy
    fred renew other --ttl 1ms
    inside wedged 'head -c 50m /dev/zero >large'
    # The engine holds the container's lock for as long as nobody reads this.
    mkfifo unread
    exec 9<>unread
    start_server curl -s -o unread --unix-socket engine/docker.sock \
        "http://docker/containers/$(container_of wedged)/archive?path=/workspace"
    head -c 1 <&9 >/dev/null
    refute timeout 1 docker inspect "$(container_of wedged)"

    run_fred ls --json
    assert_json 'length == 3 and all(.checked)'
    run_fred reap
    assert_contains "$output" "retained other"
    configure 'engine_timeout: 10s'
    fred renew copy --ttl 1ms
    run_fred 6 reap
    assert_contains "$output" "retained copy"
    assert_stderr "cannot remove fred-restore-"
    stop_background "${SERVER_PIDS[@]}"
}
