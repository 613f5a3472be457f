#!/usr/bin/env bats
# A Swarm of three dockerds, each in a network namespace of its own, on a bridge made here.

load ../helpers/common
load ../helpers/stacks
load ../helpers/swarm

setup_file() {
    [ -n "${TEST_ENGINE_DIR-}" ] || skip "needs the network namespace of a private engine"
    export BATS_NO_PARALLELIZE_WITHIN_FILE=true SWARM=$BATS_FILE_TMPDIR
    swarm_start
}

teardown_file() {
    [ -z "${SWARM-}" ] || swarm_destroy
}

setup() {
    common_setup
    configure "swarm: {manager: '$(node_address 1)', hold_image: $IMAGE}" 'engine_timeout: 10s'
}

teardown() {
    swarm_mend
    common_teardown
    eventually has_holds 0
    for number in 1 2 3; do
        assert_equal "$(on_node "$number" ps -aq --filter "label=fred.lease_id" && on_node "$number" volume ls -q)" ""
    done
}

has_holds() {
    [ "$(on_node 1 service ls -q | wc -l)" = "$1" ]
}

# One lease of this size fills a node.
large() {
    fred provision "$1$2" --image "$IMAGE" --network none --cpus "$(nproc)"
}

on() {
    workspace "$2" --constraint "node.hostname==node$1" "${@:3}"
    inside "$2" 'echo volume >f; echo root >/etc/f'
}

assert_whole_on() {
    assert_matches "$(field "$2" .node) $(inside "$2" 'cat f /etc/f' | xargs)" "^node$1 volume root\$"
}

@test "racing leases spread over the nodes and overfill none; a full cluster refuses or waits" {
    assert_equal "$(race 6 large w)" "0:3 5:3"
    assert_equal "$(fred ls --no-header -o node | sort | xargs)" "node1 node2 node3"
    run_fred 5 provision more --image "$IMAGE"
    assert_stderr "insufficient resources"
    run_fred stats
    assert_contains "$output" node3
    start_fred provision more --image "$IMAGE" --wait-capacity 1m
    run_fred stop "$(fred ls -q --filter status=ready | head -n 1)"
    wait_fred 0
    has_holds 3
}

@test "commands follow a lease; a snapshot brings its image to another node, and a retained lease goes home" {
    echo 'FROM fred-test:busybox
ENV ONLY=here' | DOCKER_BUILDKIT=0 on_node 2 build --quiet --tag fred-test:local -
    IMAGE=fred-test:local on 2 w --pull never
    run_fred cp w:/workspace/f f
    run_fred exec -d w echo hello
    run_fred snapshot w
    assert_equal "$(cat f) $(fred logs w)" "volume hello"
    run_fred restore w@latest copy --constraint node.hostname==node3
    assert_whole_on 3 copy
    assert_equal "$(inside copy 'env | grep ONLY')" ONLY=here

    run_fred renew w --ttl 1ms
    run_fred reap
    has_status w retained
    has_holds 1
    run_fred restore w
    assert_whole_on 2 w
}

@test "move keeps all data, and killed at any step leaves one usable copy and one hold" {
    local call step
    on 2 w
    run_fred move w --constraint node.hostname!=node1
    assert_whole_on 3 w
    for call in renameat sendto; do
        for ((step = 1; ; step++)); do
            run strace -qq -o /dev/null -e trace=$call -e inject=$call:signal=KILL:when=$step fred move w
            [ "$status" != 0 ] || break
            assert_equal "$status" 137
            fred reap
            assert_whole_on '[23]' w
            has_holds 1
            assert_equal "$(for n in 2 3; do on_node $n ps -aq --filter label=fred.lease_id; on_node $n volume ls -q; done | wc -l)" 2
        done
        echo "# killed at each of $((step - 1)) calls of $call" >&3
    done
}

@test "draining a node destroys nothing, and names the leases to move" {
    on 3 w
    on_node 1 node update --availability drain node3
    run_fred reap
    run_fred ls
    assert_stderr "fred move"
    assert_contains "$(fred doctor)" "fred move"
    run_fred move w --constraint node.hostname==node2
    assert_whole_on 2 w
}

@test "a node that is cut off holds up no other, and its leases are whole when it returns" {
    on 2 near
    on 3 far
    on 3 given-up
    ip link set swarm3 down
    run_fred exec -v near true
    refute_contains "$stderr" "$(node_address 3)"
    run_fred ls --json
    assert_json 'map({(.name): .checked}) | add == {near: true, far: false, "given-up": false}'
    run_fred 6 reap
    run_fred 6 rm far
    run_fred rm --forget given-up
    swarm_mend
    run_fred reap
    assert_whole_on 3 far
    run_fred rm --purge given-up
}

@test "with the manager down leases stay usable, and reap puts a lost hold back" {
    on 2 w
    ip link set swarm1 down
    assert_equal "$(inside w 'cat f')" volume
    run_fred snapshot w
    run_fred 6 provision new --image "$IMAGE"
    swarm_mend
    on_node 1 service ls -q | xargs docker -H "$(node_address 1)" service rm
    run_fred reap
    has_holds 1
}
