#!/usr/bin/env bats
# Closing, retention and the reaper.

load helpers/common
load helpers/trees

later() {
    FAKETIME_DONT_FAKE_MONOTONIC=1 faketime -f "$1" fred "${@:2}"
}

@test "rm and expiry follow the policy that the lease was made with, whatever the reaper's config" {
    workspace plain --ttl 1s
    workspace doomed --ttl 1s --on-expiry destroy
    configure 'retain_on_close: true' 'retention_max_age: 2h'
    workspace kept
    configure 'retain_on_close: false'
    run_fred rm kept
    assert_output "retained kept"
    assert_equal "$(field kept '(.retained_until | fromdate) - now | . / 3600 | round')" 2
    run_fred rm kept
    assert_contains "$output" "only \`fred rm --purge kept\` destroys it"

    sleep 1
    run_fred reap --json
    assert_json 'map([.action, .target]) | sort == [["destroy", "doomed"], ["retain", "plain"]]'
    assert_contains "$(later +3h reap)" "destroyed kept: its retention ended"
    assert_equal "$(fred ls -aq) $(own_objects volume | wc -l)" "plain 1"
}

@test "a dry run says what the real sweep then does, and changes nothing" {
    run_fred provision expiring --image "$IMAGE" --ttl 1s --on-expiry destroy --tenant alone
    workspace dying
    workspace kept --ttl 1s
    inside dying 'echo unique >f'
    fred snapshot dying --ttl 1s
    docker kill "$(container_of dying)"
    sleep 1
    local before planned
    before=$(cat state/leases/* && own_objects container)
    run_fred reap -n --json
    planned=$(jq -c 'map([.action, .target]) | sort' <<<"$output")
    assert_equal "$(cat state/leases/* && own_objects container)" "$before"
    assert_contains "$(fred reap -n)" "would retain kept: its deadline passed"
    run_fred reap --json
    assert_equal "$(jq -c 'map([.action, .target]) | sort' <<<"$output")" "$planned"
    assert_json 'map(.action) | sort == ["destroy", "destroy", "fail", "free", "remove", "retain"]'
}

# bats test_tags=long
@test "a retained lease comes back under another name, and is as it was if that fails" {
    workspace w --ttl 3h
    inside w 'echo data | tee f >/etc/f'
    workspace taken
    local volume
    volume=$(field w '.services.app.instances[0].volumes["/workspace"]')
    run_fred 4 restore w
    run_fred retain w --for 1h
    run_fred 4 restore w taken
    run_fred 7 restore w new --image fred-test:absent --pull never
    run later +2h restore w
    assert_equal "$status" 4
    run_fred retain w --for never
    assert_equal "$(field w '[.status, .retained_until] | @json')" '["retained",null]'

    run_fred restore w new --json
    assert_json --arg v "$volume" '.name == "new" and .services.app.instances[0].volumes["/workspace"] == $v and
        (.expires_at | fromdate) - now > 2.9 * 3600'
    run_fred 3 rm --purge w
    assert_equal "$(fred ls -aq | xargs) $(inside new 'cat f /etc/f' | xargs)" "new taken data data"
}

# bats test_tags=long
@test "--archive holds no volume, and outlasts the loss of its image" {
    local tag=fred-test:archived-$BATS_SUITE_TEST_NUMBER
    workspace_on_own_image w "$tag"
    inside w 'echo data | tee f >/etc/f'
    run_fred retain w
    is_podman || configure 'snapshot_source: engine'
    run_fred retain w --archive
    is_podman || assert_stderr "drops extended attributes"
    assert_no_containers_or_volumes
    run_fred reap
    docker rmi "$tag" "$(own_images)"
    run_fred verify
    assert_output "w: ok"
    run_fred restore w --pull never
    assert_equal "$(inside w 'cat f /etc/f' | xargs)" "data data"
}

@test "the caps evict a tenant's own oldest, those kept by hand last, and never act in vain" {
    configure 'max_retained_leases_per_tenant: 2' 'max_retained_disk_mb: 350' 'retain_on_close: true'
    local name
    for name in hand closed third; do
        workspace "$name" --disk 100m
    done
    workspace others --disk 100m --tenant other
    workspace huge --disk 300m
    fred retain others hand
    fred rm closed
    run_fred retain third
    assert_contains "$output" "evicted closed: max_retained_leases_per_tenant"

    run_fred 5 retain huge
    assert_stderr max_retained_disk_mb
    has_status huge ready
    run_fred rm huge
    assert_stderr "'huge' is destroyed, not retained"
    assert_equal "$(fred ls -aq | xargs)" "hand others third"
}

# bats test_tags=long
@test "a retained lease whose volumes are gone is pruned only after three sweeps in a row" {
    workspace w
    local volume labels
    volume=$(own_objects volume)
    labels=(--label "fred.store=$(store_id)" --label fred.role=lease)
    fred retain w
    docker volume rm "$volume"
    run_fred 3 restore w
    fred reap && fred reap
    docker volume create "${labels[@]}" "$volume"
    fred reap
    docker volume rm "$volume"
    run_fred reap
    assert_output "suspecting w: its volumes are gone (sweep 1 of 3)"
    fred reap
    has_status w retained
    run_fred reap
    assert_contains "$output" "pruned w: its volumes are gone"
}

# bats test_tags=long
@test "after docker rm -f, or a pruned network, start makes the containers again on the same data" {
    run_fred provision w --image "$IMAGE"
    inside w 'echo data | tee f >/etc/f'
    fred stop w
    docker network rm --force "$(own_objects network)" || true
    run_fred start w
    assert_equal "$(inside w 'cat f /etc/f' | xargs)" "data data"

    docker rm -f "$(container_of w)"
    assert_contains "$(field w .last_error)" "was removed"
    run_fred reap
    run_fred start w
    assert_stderr "the container of w/app is gone"
    assert_equal "$(inside w 'cat f')" data

    docker rm -f "$(container_of w)"
    docker volume rm "$(own_objects volume)"
    run_fred 3 start w
    assert_stderr "is gone from the engine"
    assert_no_containers_or_volumes
    run_fred rm w
}

@test "what has no record is never reaped; doctor shows it, and only rm --purge removes it" {
    workspace w
    inside w 'echo root >/etc/f'
    fred snapshot w
    fred restore w@latest copy
    local by_hand
    by_hand=$(docker create "$(own_images | grep restore)" true)
    rm state/leases/w.json
    run_fred reap
    run_fred doctor
    assert_contains "$output" "has no record"
    assert_contains "$output" "cp \$c:/v -"
    assert_contains "$output" "fred rm --purge w"
    run_fred 3 rm w
    run_fred rm --purge w copy
    run_fred reap
    assert_equal "$(own_objects volume)$(docker rm "$by_hand")" "$by_hand"
}

# bats test_tags=long
@test "doctor never advises a purge that would hit a new lease of an orphan's name" {
    workspace w
    mv state/leases/w.json first.json
    workspace w
    run_fred doctor
    refute_contains "$output" "fred rm --purge"
    assert_contains "$output" "volume rm fred-w-"
    fred rm w
    mv first.json state/leases/w.json
}

# bats test_tags=long
@test "a stray file among the snapshots stops no sweep, and a damaged snapshot keeps its name taken" {
    workspace w
    fred snapshot w --name old --ttl 1ms
    fred snapshot w --name kept
    fred rm w
    touch state/snapshots/a.tar
    run_fred 1 reap
    assert_contains "$output" "destroyed w@old"
    rm state/snapshots/a.tar
    truncate -s 10 state/snapshots/w/kept.json
    run_fred 9 provision w --image "$IMAGE" --tenant other
    assert_stderr "cannot tell whose the name 'w' is"
}

@test "rm interrupts a provision that is under way, and SIGTERM rolls one back" {
    configure 'startup_verify_duration: 5m'
    start_fred provision s --image fred-test:web1 --serve --network none
    eventually has_running_container
    run_fred reap
    assert_output ""
    run_fred rm s
    wait_fred 1
    assert_no_containers_or_volumes

    start_fred provision s --image fred-test:web1 --serve --network none
    eventually has_running_container
    kill "$pid"
    wait_fred 143
    assert_no_containers_or_volumes
    assert_equal "$(fred ls -aq)" ""
}

# bats test_tags=long
@test "a failed lease's record is pruned in time, unless it owns data" {
    run_fred 7 provision empty --image 127.0.0.1:1/absent
    workspace dead --ttl never
    docker kill "$(container_of dead)"
    fred reap
    assert_equal "$(later +6d reap)" ""
    assert_equal "$(later +8d reap | sort | xargs)" "pruned dead: old diagnostics pruned empty: it failed long ago, and has no data"
    assert_equal "$(later -400d reap)" ""
    run_fred start dead
}

# bats test_tags=long
@test "a state directory that is setgid and group-writable is shared, whatever the umask" {
    need_root
    local group
    group=$(stat -Lc %g "${DOCKER_HOST#unix://}")
    install -d -m 2770 -g "$group" state
    (umask 077 && workspace w --idle 1h && fred exec w true && fred snapshot w && fred reap)
    assert_equal "$(find state -mindepth 1 \( ! -group "$group" -o ! -perm -g=rw -o -perm /o=rwx \))" ""
    chmod a+rx . ..
    FRED=(setpriv --reuid 65534 --regid 65534 --groups "$group" fred)
    run_fred exec w true
    run_fred restore w@latest copy
    run_fred rm w w@latest
    run_fred reap
}

# bats test_tags=long
@test "an idle reap and ls make the same few requests, however many leases there are" {
    start_proxy
    export DOCKER_HOST=$PROXY
    count_requests() {
        : >proxy/requests
        fred reap && fred ls -a >/dev/null
        wc -l <proxy/requests
    }
    workspace a
    workspace b
    fred retain b
    local few
    few=$(count_requests)
    workspace c
    workspace d
    fred retain d
    assert_equal "$(count_requests)" "$few"
}

# bats test_tags=long
@test "--archive does not trust a blob that it finds in the store, and --replace spares a retained lease" {
    workspace w
    inside w 'head -c 100k /dev/urandom >f; sha256sum f >sum'
    run_fred snapshot w --name s
    printf damage | dd of="$(blob_of w s '.volumes[0].content')" bs=1 seek=5000 conv=notrunc
    run_fred retain w --archive
    run_fred 4 restore --replace w@s
    run_fred restore w
    inside w 'sha256sum -c sum'
}

# bats test_tags=long
@test "an update that is killed while the engine stops a slow service is undone for good" {
    start_proxy
    run_fred provision s --image fred-test:web1 --serve --network none -H "$PROXY" -- \
        sh -c 'trap "echo stopping; sleep 3; exit" TERM; sleep 999 & wait'
    start_fred update s -e V=2
    eventually sh -c 'fred logs s | grep -q stopping'
    kill -9 "$pid"
    wait_fred 137
    run_fred reap
    sleep 3
    has_status s ready
}

# bats test_tags=long
@test "what cannot be cleared up holds up no deadline, and rm interrupts a start that waits" {
    configure 'total_memory_mb: 1024'
    workspace stopped
    fred stop stopped
    workspace w --volume /spare
    docker create --name "squatter-$$" --volume "$(field w '.services.app.instances[0].volumes["/spare"]'):/x" "$IMAGE" true
    start_fred start stopped --wait-capacity 1h
    eventually grep -q " $pid " /proc/locks
    run_fred rm stopped
    wait_fred 1

    run_fred snapshot w
    run_fred restore --replace w@latest --ttl 1ms
    assert_stderr "left for \`fred reap\`"
    run fred reap
    docker rm "squatter-$$"
    [ "$status" != 0 ]
    has_status w retained
}
