#!/usr/bin/env bats
# Conventions of the command line, and what it says when things are wrong.

load helpers/common

@test "help and version touch neither the engine nor the state" {
    export DOCKER_HOST=unix:///nowhere
    local verb
    run_fred help
    for verb in $(fred __complete -- '' | cut -f1); do
        assert_contains "$output" "  $verb "
        fred "$verb" -h >"$verb.txt"
        grep -q "^Examples:" "$verb.txt"
        assert_equal "$(awk 'length > 80' "$verb.txt")" ""
    done
    run_fred version --json
    assert_json '.state_format == 1'
    assert_equal "$(fred --version)" "fred $(jq -r .version <<<"$output")"
    [ ! -e state ]
}

@test "a mistyped command, option, config key or SKU suggests the nearest" {
    run_fred 2 snapshto x
    assert_equal "$stderr" $'fred: unknown command \'snapshto\'\nhint: did you mean `fred snapshot`?'
    run_fred 2 provision x --imgae y
    assert_stderr "did you mean --image?"
    run_fred 2 provision x --image "$IMAGE" --sku docker-larg
    assert_stderr "did you mean 'docker-large'?"
    configure 'total_memroy_mb: 5'
    run_fred 2 ls
    assert_stderr "config.yaml:1: total_memroy_mb: unknown key; did you mean 'total_memory_mb'?"
}

@test "bad names and values are exit 2, in JSON if asked, and exec says 125 for all of them" {
    run_fred 2 provision ../x --image "$IMAGE"
    assert_stderr "not a valid lease name" "hint: use 1 to 63"
    run_fred 2 --json provision x --image "$IMAGE" --ttl soon
    assert_output ""
    output=$stderr assert_json '.kind == "invalid" and (.error | test("--ttl: .soon. is not a duration"))'
    run_fred 3 inspect $'x' --format json
    output=$stderr assert_json '.kind == "not_found"'
    run_fred 2 provision x --image 'Bad Image'
    run_fred 2 provision x --image "$IMAGE" --memory 512
    run_fred 2 provision x --image "$IMAGE" -l fred.store=x
    run_fred 125 exec x true
    run_fred 125 exec --no-such-option x true
    run_fred 125 --lock-timeout soon exec x true
    run_fred 2 inspect $'\e[31m\xff'
    assert_stderr '\x1b[31m\xff'
}

@test "an unknown command runs fred-NAME from PATH, with the global options as variables" {
    mkdir bin
    # shellcheck disable=SC2016 # for the plug-in to expand
    printf '#!/bin/sh\necho "$FRED_STATE_DIR $*"; exit 7\n' >bin/fred-hello
    chmod +x bin/fred-hello
    PATH=$PWD/bin:$PATH run_fred 7 --state-dir /s hello --flag a
    assert_output "/s --flag a"
}

@test "a failed write to standard output is an error" {
    run bash -c 'fred ls >/dev/full'
    assert_equal "$status" 8
    assert_contains "$output" "cannot write to standard output"
}

@test "a missing engine, and a socket without permission, are exit 6 and say what to do" {
    run_fred 6 provision w --image "$IMAGE" -H "unix://$PWD/none.sock"
    assert_stderr "No such file or directory" "hint: start Docker"
    start_proxy
    chmod 0 proxy/sock
    become_unprivileged
    run_fred 6 provision w --image "$IMAGE" -H "$PROXY"
    assert_stderr "Permission denied" "usermod -aG docker"
    assert_equal "$(ls state/leases)" ""
}

@test "an engine that is too old is refused, and a newer one is spoken to in a version that fred knows" {
    start_proxy
    proxy_rule _ping 'version 1.40'
    run_fred 6 provision w --image "$IMAGE" -H "$PROXY"
    assert_stderr "too old" "20.10"
    proxy_rule _ping 'version 1.99'
    fred reap -H "$PROXY" || true
    grep -q '^GET /v1.52/containers/json' proxy/requests
}

@test "a missing image is exit 7; a failed pull leaves a failed lease whose name can be used again" {
    run_fred 7 provision w --image fred-test:absent --pull never
    assert_stderr "does not have the image" "docker load"
    run_fred 3 inspect w
    run_fred 7 provision w --image 127.0.0.1:1/absent
    assert_stderr "cannot pull 127.0.0.1:1/absent" "hint:"
    assert_equal "$(field w '[.status, .fail_count, .expires_at] | @json')" '["failed",1,null]'
    assert_contains "$(fred logs w 2>&1)" "cannot pull"
    assert_no_containers_or_volumes
    workspace w --json
    assert_json '.status == "ready" and .fail_count == 1 and .last_error == null'
}

@test "with the engine down, ls shows the records and says so, and nothing is concluded" {
    start_proxy
    workspace w -H "$PROXY"
    mv proxy/sock proxy/away
    run_fred ls
    assert_matches "$output" 'w +ready\?'
    assert_stderr "could not check w"
    run_fred ls --json
    assert_json '.[0] | .status == "ready" and .checked == false'
    run_fred 6 rm w
    run_fred 6 reap
    mv proxy/away proxy/sock
    DOCKER_HOST='' run_fred exec w true
}

@test "a stalled engine is exit 6 within engine_timeout, whatever it stalls on" {
    start_proxy
    workspace w -H "$PROXY"
    configure 'engine_timeout: 1s'
    proxy_rule . stall
    FRED_TIMEOUT=20 run_fred 6 snapshot w
    assert_stderr "did not answer within 1s"
    proxy_rule
    start_fred logs -f w
    eventually grep -q /logs proxy/requests
    proxy_rule . stall
    wait_fred 6
}

# bats test_tags=long
@test "--timeout covers the pull, and an engine's passing fault is not remembered as a fact" {
    start_proxy
    export DOCKER_HOST=$PROXY
    proxy_rule images/create stall
    FRED_TIMEOUT=20 run_fred 7 provision slow --image 127.0.0.1:1/absent --timeout 500ms
    assert_stderr "did not arrive in time"
    proxy_rule 'HEAD .*path=%2Fdata' fail
    fred provision first --image fred-test:web1 --serve --network none
    proxy_rule
    fred provision second --image fred-test:web1 --serve --network none
    assert_equal "$(inside second 'id -u')" 1000
}

@test "a damaged record is exit 9, hides no other lease, and keeps its data until --purge" {
    workspace good
    workspace bad
    truncate -s 100 state/leases/bad.json
    run_fred 9 inspect bad
    assert_stderr "leases/bad.json is damaged" "fred rm --purge bad"
    run_fred ls -q
    assert_output good
    assert_stderr "'bad' is left out"
    run_fred run --image "$IMAGE" --network none true
    assert_stderr "1 record cannot be read"
    run_fred 9 rm bad
    run_fred 9 reap
    assert_equal "$(own_objects container | wc -l) $(own_objects volume | wc -l)" "2 2"
    run_fred rm --purge bad
    assert_equal "$(own_objects container | wc -l) $(own_objects volume | wc -l)" "1 1"
    run_fred exec good true
}

@test "unknown fields survive a rewrite, and a newer format is refused untouched" {
    workspace w
    jq -c '.later = {a: [1]} | .current.volumes[0].later = 2 | .current.spec.services[0].later = 3' state/leases/w.json >w.json
    cp w.json state/leases/w.json
    run_fred retain w
    assert_equal "$(jq -c '[.later, .current.volumes[0].later, .current.spec.services[0].later]' state/leases/w.json)" '[{"a":[1]},2,3]'

    cp state/leases/w.json w.json
    jq -c '.format = 2' w.json | tee newer.json >state/leases/w.json
    run_fred 9 rm --purge w
    assert_stderr "upgrade fred"
    cmp newer.json state/leases/w.json
    cp w.json state/leases/w.json
}

@test "several targets carry on past a failure, and a busy lease is a conflict after --lock-timeout" {
    workspace w
    run_fred 3 renew nosuch w --json
    assert_json 'map(.target) == ["w"]'
    run_fred rm -f nosuch nosuch@snapshot
    exec 9<state/locks/lease.w
    flock 9
    run_fred 4 stop w --lock-timeout 100ms
    assert_stderr "held by another fred command" --lock-timeout
    run_fred exec w true
    exec 9<&-
}

# bats test_tags=long
@test "on a terminal a table is folded between words to fit" {
    workspace w -l first=aaaaaaaaaaaaaaaaaaaa -l second=bbbbbbbbbbbbbbbbbbbb
    assert_equal "$(script -qec 'stty cols 50; fred ls -o name,labels,kind' /dev/null | tr -d '\r')" \
        "NAME  LABELS                             KIND
w     first=aaaaaaaaaaaaaaaaaaaa,        workspace
      second=bbbbbbbbbbbbbbbbbbbb"
    assert_equal "$(fred ls -o name,labels,kind | wc -l)" 2
}

# bats test_tags=long
@test "progress and colour appear on a terminal only" {
    workspace w
    NO_COLOR='' run_fred ls
    refute_contains "$output" $'\e'
    assert_contains "$(NO_COLOR='' TERM=xterm script -qec 'fred ls' /dev/null)" $'\e[32mready'
    refute_contains "$(TERM=xterm script -qec 'fred ls' /dev/null)" $'\e'
    configure 'startup_verify_duration: 1s'
    assert_contains "$(TERM=xterm script -qec 'fred provision s --image fred-test:web1 --serve --network none' /dev/null)" "waiting for app"
}
