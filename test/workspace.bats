#!/usr/bin/env bats
# The life of a workspace, and what it is like inside.

load helpers/common

# bats test_tags=smoke
@test "the whole life: provision, cp, exec, snapshot, restore, retain, restore, reap" {
    mkdir src
    echo 'echo passed >result; echo tool >/etc/tool; rm /bin/vi' >src/test.sh
    run_fred provision build --image "$IMAGE" --ttl 2h
    assert_output build
    assert_equal "$stderr" ""
    run_fred cp ./src build:/workspace
    run_fred exec --timeout 10m build -- sh src/test.sh
    run_fred snapshot build --name tested
    assert_output build@tested

    run_fred restore build@tested try-2
    assert_output try-2
    run_fred exec try-2 -c 'cat result /etc/tool; test ! -e /bin/vi; rm result'
    assert_output $'passed\ntool'

    run_fred retain build --for 7d
    assert_equal "$(own_objects container | grep -c fred-build-)" 0
    run_fred ls -q
    assert_output try-2
    run_fred restore build
    run_fred exec build -c 'cat result /etc/tool; test ! -e /bin/vi'
    assert_output $'passed\ntool'
    run_fred reap
    assert_output ""
}

@test "a workspace is hardened and limited, as seen from inside and by the engine" {
    run_fred provision w --image "$IMAGE" --memory 128m --cpus 0.5
    run_fred exec w -c 'grep -E "^(CapBnd|NoNewPrivs)" /proc/self/status | xargs; pwd'
    assert_output $'CapBnd: 00000000000000fb NoNewPrivs: 1\n/workspace'
    output=$(docker inspect "$(container_of w)")
    assert_json '.[0].HostConfig | .Memory == 134217728 and .MemorySwap == .Memory and
        .NanoCpus == 500000000 and .PidsLimit == 2048 and .RestartPolicy.Name == "no" and .Init'
    is_podman || assert_json '.[0].HostConfig.LogConfig.Config["max-size"] == "10m"'
    assert_json --arg store "$(store_id)" '.[0].Config.Labels | .["fred.managed"] == "true" and
        .["fred.lease_uuid"] == "w" and .["fred.tenant"] == "default" and .["fred.store"] == $store and
        .["fred.sku"] == "docker-medium" and .["fred.service_name"] == "app" and
        .["fred.instance_index"] == "0" and .["fred.fail_count"] == "0" and
        .["fred.backend_name"] == "docker" and has("fred.created_at")'
    assert_matches "$(own_objects network)" "^fred-tenant-$(printf default | sha256sum | cut -c1-16)-[0-9a-f]+$"
}

@test "provision --json prints the lease, with no environment value" {
    run_fred provision w --image "$IMAGE" --json -e TOKEN=hunter2 -l team=a -p 80 --ttl 2h
    refute_contains "$output" hunter2
    assert_json '.name == "w" and .status == "ready" and .kind == "workspace" and
        .tenant == "default" and .labels == {team: "a"} and .retained_until == null and
        .fail_count == 0 and .last_error == null and .engine == env.DOCKER_HOST and
        .host == "127.0.0.1" and .disk_enforced == false and
        ((.expires_at | fromdate) - now | . > 7100 and . <= 7200)'
    assert_json '.services.app | .sku == "docker-medium" and .cpu_cores == 1 and .memory_mb == 1024 and
        .disk_mb == 2048 and (.instances[0] | .instance_index == 0 and .status == "running" and
        .image == "fred-test:busybox" and .fqdn == null and (.container_id | length) == 64 and
        .ports["80/tcp"].host_ip == "127.0.0.1" and (.ports["80/tcp"].host_port | tonumber) > 0)'
    refute_contains "$(fred inspect w; fred inspect --json w; fred releases --json w; fred -v exec w true 2>&1)" hunter2
    assert_equal "$(stat -c %a state/leases state/leases/w.json | xargs)" "700 600"
}

@test "a workspace gets a name and a day if it is given neither, and stops at once" {
    workspace
    local name=$output
    assert_equal "$(field "$name" '(.expires_at | fromdate) - (.created_at | fromdate) | . / 3600 | round')" 24
    run_fred stop "$name"
    assert_equal "$(field "$name" '.services.app.instances[0].exit_code')" 143
}

@test "a workspace ignores the image's entrypoint, and its volume belongs to its user" {
    local source
    for source in auto engine; do
        configure "snapshot_source: $source"
        IMAGE=fred-test:worker workspace "$source"
        assert_equal "$(inside "$source" 'id -u; stat -c %u:%g /workspace; touch f')" $'1000\n1000:1001'
    done
    workspace grouped -u worker:staff
    assert_equal "$(inside grouped 'stat -c %u:%g /workspace')" 1000:50
    run_fred 2 provision nobody --image "$IMAGE" -u nosuch
    assert_stderr "no user 'nosuch'"
}

@test "an image with nothing to idle on is refused, and leaves no record" {
    run_fred 2 provision w --image fred-test:no-idle
    assert_stderr "nothing for a workspace to idle on" "fred run" --serve
    run_fred 3 inspect w
}

@test "a workspace's command that ends well leaves it stopped, and one that fails, failed" {
    workspace good -- sh -c 'echo done; until [ -e end ]; do sleep 0.1; done'
    workspace bad -- sh -c 'until [ -e end ]; do sleep 0.1; done; echo oops >&2; exit 3'
    run_fred cp "$FRED_CONFIG" good:/workspace/end
    run_fred cp "$FRED_CONFIG" bad:/workspace/end
    eventually has_status good stopped
    eventually has_status bad failed
    assert_equal "$(field bad .last_error)" "app/0 exited with code 3"
    assert_equal "$(jq -r .status state/leases/bad.json)" ready

    run_fred reap --json
    assert_json 'map([.action, .target]) | sort == [["fail", "bad"], ["stop", "good"]]'
    assert_equal "$(field bad '[.fail_count, .diagnostics[0].exit_code, .diagnostics[0].log] | @json')" '[1,3,"oops\n"]'
    run_fred 125 exec bad true
    assert_stderr "is failed" "fred start bad"
}

@test "--read-only takes the capabilities too, and leaves /tmp able to run programs" {
    workspace w --read-only
    run_fred exec w -c 'grep CapBnd /proc/self/status; touch /etc/x 2>&1; cp /bin/busybox /tmp/echo; /tmp/echo ran; touch /workspace/x /run/x'
    assert_output $'CapBnd:\t0000000000000000\ntouch: /etc/x: Read-only file system\nran'
}

@test "--network none leaves only loopback, and cannot publish a port" {
    workspace w
    assert_equal "$(inside w 'ip -o link show up | wc -l')" 1
    run_fred 2 provision x --image "$IMAGE" --network none -p 80
}

# bats test_tags=long
@test "--mount binds a host directory, read-only if asked" {
    mkdir -m 777 shared
    echo host >shared/f
    workspace w --mount type=bind,src=shared,dst=/rw --mount "type=bind,src=$PWD/shared,dst=/ro,ro"
    run_fred 1 exec w -c 'cat /ro/f; echo container >/rw/g; touch /ro/h'
    assert_output host
    assert_equal "$(cat shared/g)" container
    run_fred 2 provision x --image "$IMAGE" --mount type=bind,src=absent,dst=/x
    run_fred 2 provision x --image "$IMAGE" --mount type=volume,src=a,dst=/x
}

@test "a taken name is a conflict, unless --if-absent finds the same spec" {
    workspace w -e A=1 --ttl 1h
    inside w 'echo kept >f'
    run_fred 4 provision w --image "$IMAGE" --network none -e A=1
    assert_stderr "already exists" --if-absent
    run_fred 4 provision w --image "$IMAGE" --network none -e A=2 --if-absent
    run_fred 4 provision w --image "$IMAGE" --network none -e A=1 --if-absent --tenant other

    local verb
    for verb in renew stop retain; do
        run_fred "$verb" w
        workspace w -e A=1 --if-absent --ttl 5h --json
        assert_json '.status == "ready" and (.expires_at | fromdate) - now > 4.9 * 3600'
        assert_equal "$(inside w 'cat f')" kept
    done
}

# bats test_tags=long
@test "stop, start and restart keep all files, and renew moves the deadline" {
    workspace w --ttl 1h
    inside w 'echo volume >f; echo root >/etc/f'
    run_fred stop w
    has_status w stopped
    run_fred 125 exec w true
    run_fred start w
    run_fred restart w --json
    assert_json '. == [{action: "restart", target: "w", reason: "asked for"}]'
    assert_equal "$(inside w 'cat f /etc/f')" $'volume\nroot'
    run_fred renew w --ttl never
    assert_equal "$(field w .expires_at)" null
    run_fred renew w
    assert_equal "$(field w '(.expires_at | fromdate) - now | . / 60 | round')" 60
    assert_equal "$(field w '.history | map(.event | split(" ")[0]) | join(",")')" provisioned,stopped,started,restarted,renewed,renewed
    assert_equal "$(field w '.history[0].user' | sed 's/.*(as \(.*\))/\1/')" "$(id -un)"
}

# bats test_tags=long
@test "--idle stops a lease that nobody uses, and exec and cp start it again" {
    workspace w --idle 1s
    start_fred exec w -c 'touch begun; until [ -e end ]; do sleep 0.1; done'
    eventually docker exec "$(container_of w)" test -e begun
    sleep 1.1
    run_fred reap
    has_status w ready
    inside w 'touch end'
    wait_fred 0

    sleep 1.1
    run_fred reap
    assert_output "stopped w: idle for 1s"
    run_fred exec w cat end
    sleep 1.1
    run_fred reap
    has_status w stopped
    run_fred cp w:/workspace/end .
    has_status w ready
}

# bats test_tags=long
@test "ls filters, picks columns, and prints [] when there is nothing" {
    run_fred ls --json
    assert_output "[]"
    workspace ci-1 -l job=1 -l ci
    workspace ci-2 -l job=2 -l ci --tenant acme
    workspace other
    run_fred retain other
    run_fred stop ci-2

    assert_equal "$(fred ls -q | xargs)" "ci-1 ci-2"
    assert_equal "$(fred ls -aq | xargs)" "ci-1 ci-2 other"
    assert_equal "$(fred ls -q --retained)" other
    assert_equal "$(fred ls -q --filter status=retained --filter status=stopped | xargs)" "ci-2 other"
    assert_equal "$(fred ls -q --filter label=ci --filter label=job=1)" ci-1
    assert_equal "$(fred ls -q --filter tenant=acme --filter 'name=ci-*')" ci-2
    run_fred ls -o name,tenant,memory --filter name=ci-2
    assert_output $'NAME  TENANT  MEMORY\nci-2  acme    1 GiB'
    run_fred 2 ls -o nmae
    run_fred 2 ls --filter status=running
    run_fred rm --filter label=ci
    assert_equal "$(fred ls -aq)" other
}

@test "a name is matched whole, and two stores on one engine never meet" {
    workspace 019c1ee7-1aaf-7000-802c-ad775c72cc27
    run_fred 3 rm 019c1ee7
    (
        export FRED_STATE_DIR=$PWD/other
        workspace 019c1ee7-1aaf-7000-802c-ad775c72cc27
        empty_store
    )
    run_fred exec 019c1ee7-1aaf-7000-802c-ad775c72cc27 true
}
