#!/usr/bin/env bats
# The pool and the quotas.

load helpers/common
load helpers/stacks

provision_numbered() {
    fred provision "$1$3" --image "$IMAGE" --network none --memory 100m --tenant "$2"
}

@test "a refusal says what was asked, what is free and who holds the rest, and leaves no record" {
    configure 'total_memory_mb: 1000' 'total_disk_mb: 5000' 'tenant_quota: {max_cpu_cores: 1.5}'
    workspace big --memory 800m
    run_fred 5 provision more --image "$IMAGE" --memory 300m --tenant other
    assert_stderr "the pool has no room for 300 MiB of memory: 200 MiB of 1000 MiB is free" "held by big (800 MiB)"
    run_fred 5 provision more --image "$IMAGE" --memory 100m
    assert_stderr "the quota of tenant 'default' has no room for 1 CPU core"
    run_fred 5 provision more --image "$IMAGE" --memory 2g --wait-capacity 1h
    run_fred 3 inspect more

    run_fred stop big
    workspace more --memory 300m
    run_fred 5 start big
    has_status big stopped
    run_fred retain big
    run_fred 5 provision third --image "$IMAGE" --sku docker-small
    assert_stderr "of disk" "big (2 GiB, retained)"
}

# bats test_tags=long
@test "--wait-capacity queues, and a lease past its deadline makes way" {
    configure 'total_memory_mb: 1024'
    workspace first
    start_fred provision second --image "$IMAGE" --network none --wait-capacity 1m --ttl 1s
    sleep 0.5
    refute process_is_gone "$pid"
    fred rm first
    wait_fred 0
    sleep 1
    workspace third
    assert_stderr "retain second"
    has_status second retained
}

# bats test_tags=long
@test "a workspace whose command has ended makes way, though no sweep has seen it" {
    configure 'total_memory_mb: 1024'
    workspace ended -- sh -c 'until [ -e go ]; do sleep 0.1; done'
    run_fred 5 provision next --image "$IMAGE"
    fred exec ended touch go || true
    docker wait "$(container_of ended)"
    workspace next
}

@test "fifty racing provisions never overfill the pool or a quota" {
    configure 'total_memory_mb: 300'
    assert_equal "$(race 50 provision_numbered a one)" "0:3 5:47"
    configure 'tenant_quota: {max_memory_mb: 500}'
    assert_equal "$(race 50 provision_numbered b one)" "0:2 5:48"
    assert_equal "$(own_objects container | wc -l) $(fred ls -aq | wc -l)" "5 5"
}

@test "racing for one name gives one winner" {
    assert_equal "$(race 20 fred provision one --image "$IMAGE" --network none -l)" "0:1 4:19"
    assert_equal "$(own_objects container | wc -l)" 1
}

# bats test_tags=long
@test "SKUs come from the config, by name or alias, and a lease long overdue draws a warning" {
    configure 'sku_profiles: {tiny: {cpu_cores: 0.1, memory_mb: 32, disk_mb: 10}}' 'sku_mapping: {sku-7: tiny}'
    workspace a --sku sku-7 --ttl 1s --json
    assert_json '.services.app | .sku == "tiny" and .cpu_cores == 0.1'
    run_fred 2 provision b --image "$IMAGE" --sku docker-medium
    run --separate-stderr env FAKETIME_DONT_FAKE_MONOTONIC=1 faketime -f +2h fred provision b --image "$IMAGE" --network none
    assert_stderr "nothing runs \`fred reap\`"
}
