#!/usr/bin/env bats
# Services and stacks.
# shellcheck disable=SC2016 # scripts for the container's shell

load helpers/common
load helpers/stacks

@test "a service is hardened, runs as the owner of its volumes, and can write only where it should" {
    run_fred provision s --image fred-test:web1 --serve -p 80 --memory 32m --pids 20 --json
    assert_json '.kind == "service" and .expires_at == null'
    assert_equal "$(page_of s)" "version 1"
    run_fred exec s -c 'id -u; grep -E "^Cap(Eff|Bnd)" /proc/self/status | xargs; cat /data/seed /var/lib/app/seed
        for d in / /www /data /var/lib/app /tmp /run; do touch $d/x 2>/dev/null && echo $d; done | xargs'
    assert_output $'1000\nCapEff: 0000000000000000 CapBnd: 0000000000000000\nversion 1\nversion 1\n/data /var/lib/app /tmp /run'
    assert_equal "$(own_objects volume | wc -l) $(docker inspect -f '{{len .Mounts}}' "$(container_of s)")" "2 2"
    run_fred 137 exec s treetool eat 100
    run fred exec s -c 'for i in $(seq 30); do sleep 1 & done'
    assert_contains "$output" "can't fork"
    run_fred 3 port s 81
}

# bats test_tags=long
@test "with a disk of 0 an image's volume is a tmpfs, and --writable and --volume add what they say" {
    serve s --disk 0 --writable --volume /extra
    assert_equal "$(inside s 'stat -f -c %T /data; touch /data/x /extra/x; grep CapBnd /proc/self/status')" $'tmpfs\nCapBnd:\t00000000000000fb'
    assert_equal "$(field s '.services.app.instances[0].volumes | keys | @json')" '["/extra"]'
    serve sized --disk 1g
    assert_stderr "not enforced"
}

# bats test_tags=smoke
@test "a stack starts in order, finds its own services, and is snapshotted, logged and retained whole" {
    write_stack
    run_fred provision a -f stack.yaml --scale web=2 --sku docker-micro --sku db=docker-small --json
    assert_json '.services | .db.memory_mb == 512 and .web.memory_mb == 256 and (.web.instances | length) == 2'
    inside a/web/1 'echo second >/data/mine'
    run_fred 125 exec a true
    assert_stderr "several services: db, web"
    run_fred 125 exec a/web/2 true

    run_fred logs a
    assert_output $'db/0 | db up\nweb/0 | web up\nweb/1 | web up'
    assert_equal "$stderr" "db/0 | db noise"
    run_fred logs a --json
    assert_json '.["web/1"] == "web up\n" and (keys | length) == 3'

    run_fred snapshot a -v
    assert_matches "$(grep -oE '/(un)?pause' <<<"$stderr" | xargs)" '^(/pause ){3}(/unpause ?){3}$'
    run_fred restore a@latest b --scale web=2
    assert_reaches_own_db a
    assert_reaches_own_db b
    assert_equal "$(inside a/web 'wget -qO- db.b')" "$(inside b/db hostname)"
    assert_equal "$(inside b/web/1 'cat /data/mine') $(inside b/web/0 'ls /data/mine 2>/dev/null')" "second "

    run_fred retain b
    run_fred logs b/db -n 5
    assert_output "db up"
}

# bats test_tags=long
@test "logs follows several instances at once, as text or JSON, from a time and with times" {
    serve s --scale app=2 -- sh -c 'trap exit TERM; echo old; until [ -e /tmp/go ]; do sleep 0.1; done; head -c 40000 /dev/zero | tr "\0" x; echo; echo new >&2; sleep 100 & wait'
    local since
    since=$(date -u +%Y-%m-%dT%H:%M:%S.%NZ)
    start_fred logs -f --json s
    inside s/app/1 'touch /tmp/go'
    eventually grep -q new bg.out
    inside s/app/0 'touch /tmp/go'
    eventually grep -q '"app/0","stream":"stderr"' bg.out
    run_fred logs s/app/0 --since "$since" -t
    assert_matches "$output" '^20[-0-9]+T[0-9:.]+Z x+$'
    fred stop s
    wait_fred 0
    output=$(jq -s . bg.out)
    assert_json 'length == 6 and (map(select(.text | length == 40000)) | length) == 2 and
        all(.time | test("Z$")) and any(.instance == "app/1" and .stream == "stderr" and .text == "new")'
}

@test "another tenant's lease cannot be reached" {
    run_fred provision a --image fred-test:web1 --serve --tenant 'Acme & Co "é"'
    run_fred provision same --image "$IMAGE" --tenant 'Acme & Co "é"'
    run_fred provision other --image "$IMAGE" --tenant other
    local address
    address=$(inside a 'hostname -i')
    assert_equal "$(inside same "wget -qO- $address")" "version 1"
    run_fred 124 exec --timeout 1s other wget -qO- "$address"
}

@test "a crash, a failing check, an OOM kill and a taken port each leave a failed lease that says why" {
    run_fred 1 provision crash --image fred-test:web1 --serve --network none -- sh -c 'seq 150; exit 3'
    assert_stderr "app/0 exited with code 3" "fred logs crash"
    run_fred logs crash
    assert_equal "${#lines[@]} ${lines[0]}" "100 51"
    assert_contains "$(fred inspect crash)" "Last output of app/0 (exit code 3)"

    echo '{"image": "fred-test:web1", "health_check": {"test": ["CMD-SHELL", "echo not yet; false"], "interval": "200ms", "retries": 2, "timeout": "5s"}}' >sick.json
    run_fred 1 provision sick -f - --network none <sick.json
    assert_contains "$(field sick .last_error)" "its health check fails"
    configure 'startup_verify_duration: 20s'
    # The engine hears of an OOM kill only from some time after the start until just before the end.
    run_fred 1 provision oom --image fred-test:web1 --serve --network none --memory 16m -- sh -c 'sleep 1; treetool eat 100 || { sleep 1; exit 137; }'
    assert_contains "$(field oom .last_error)" "limit"
    is_podman || assert_equal "$(field oom '[.diagnostics[0].oom_killed, (.last_error | test("ran out of memory"))] | all')" true
    run_fred 1 provision slow --image fred-test:web1 --serve --network none --timeout 300ms
    assert_stderr "not ready within 300ms"
    assert_no_containers_or_volumes

    run_fred provision first --image "$IMAGE" -p 80
    run_fred 1 provision second --image "$IMAGE" -p "$(fred port first 80 | cut -d: -f2):80"
    assert_stderr "something else has that host port"
    assert_equal "$(fred ls -q --filter status=failed | xargs)" "crash oom second sick slow"
    assert_equal "$(fred stats --json | jq .allocated_memory_mb)" 1024
}

# bats test_tags=long
@test "a lease whose container died is started in place by the same spec, and updated by another" {
    serve s
    inside s 'echo data >/data/f'
    docker kill "$(container_of s)"
    has_status s failed
    serve s
    assert_equal "$(field s '[.status, .fail_count] | @json') $(fred releases --json s | jq length)" '["ready",1] 1'
    docker kill "$(container_of s)"
    serve s -e NEW=1
    assert_equal "$(inside s 'cat /data/f; echo $NEW') $(field s .fail_count)" $'data\n1 2'
}

@test "update keeps the data, refills writable paths for a new image, and a bad one is rolled back" {
    run_fred provision s --image fred-test:web1 --serve -p "$(free_port):80"
    inside s 'echo mine | tee /data/f >/var/lib/app/f'
    run_fred update s --memory 64m
    assert_equal "$(fred ls -q --snapshots)$(inside s 'cat /var/lib/app/f')" mine

    run_fred update s --image fred-test:web2
    assert_stderr "discards the volume at /var/lib/app" s@before-release-3
    assert_equal "$(page_of s; inside s 'cat /data/f /data/seed /var/lib/app/*')" $'version 2\nmine\nversion 1\nversion 2'
    assert_equal "$(field s@before-release-3 '(.expires_at | fromdate) - now | . / 86400 | round')" 7

    echo '{"image": "fred-test:web2", "args": ["sh", "-c", "echo broken; exit 1"], "user": "0"}' >bad.json
    run_fred 1 update s -f bad.json --no-snapshot
    assert_stderr "the old release is running again"
    run_fred 7 update s --image fred-test:absent --pull never
    assert_equal "$(page_of s; inside s 'touch /data/g; cat /data/f')" $'version 2\nmine'
    assert_equal "$(own_objects container | wc -l) $(field s '.diagnostics[0].log')" "1 broken"

    run_fred update s --to-release 1 --no-snapshot
    assert_equal "$(page_of s) $(field s .services.app.memory_mb)" "version 1 1024"
    run_fred releases s --json
    assert_json 'map(.status) == ["superseded", "superseded", "superseded", "failed", "failed", "active"] and
        (.[3].error | test("exited")) and .[5].version == 6 and .[5].spec.services.app.image == "fred-test:web1"'
    configure 'releases_max_age: 1ms'
    run_fred reap
    assert_equal "$(fred releases s --json | jq length)" 1
}

# bats test_tags=long
@test "updating a workspace first saves the root filesystem's changes, if it has any" {
    workspace w
    run_fred update w -e A=1
    assert_equal "$(fred ls -q --snapshots)" ""
    inside w 'echo tool >/etc/tool'
    run_fred update w -e A=2
    assert_stderr "discards changes to the root filesystem"
    assert_equal "$(fred run --from w@latest cat /etc/tool)" tool
}

# bats test_tags=long
@test "a symlink planted in a volume redirects no later mount and no chown" {
    serve s
    inside s 'ln -s /etc /data/sub; mkdir /data/dir; ln -s /www /data/dir/link'
    run_fred 1 update s --volume /data/sub
    assert_stderr "/data/sub is a symlink"
    configure 'snapshot_source: engine'
    run_fred 1 update s --volume /data/dir/link/deeper
    assert_stderr "/data/dir/link is a symlink"
    run_fred update s -u 0 --no-snapshot
    assert_equal "$(inside s 'stat -c %u /data /data/sub /data/seed' | xargs)" "0 1000 1000"
}

# bats test_tags=long
@test "after restore --image, an update to that same image refills nothing" {
    serve s
    inside s 'echo mine >/var/lib/app/f'
    fred retain s
    run_fred restore s --image fred-test:web2
    run_fred update s --memory 64m --no-snapshot
    assert_equal "$(inside s 'cat /var/lib/app/f')" mine
}

# bats test_tags=long
@test "a bad update of a stack that has lost one instance leaves the rest serving" {
    serve s --scale app=2
    docker kill "$(container_of s app 1)"
    run_fred 1 update s --memory 64m --timeout 1ms
    assert_equal "$(field s '[.status, .services.app.instances[].status] | join(" ")')" "failed running exited"
}
