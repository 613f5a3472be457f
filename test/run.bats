#!/usr/bin/env bats
# run: one job, and nothing left of it.
# shellcheck disable=SC2016 # scripts for the container's shell

load helpers/common

JOB=(run --image "$IMAGE" --network none)

job_count_is() {
    [ "$(own_objects container --filter status=running | grep -c fred-job-)" = "$1" ]
}

@test "run gives the command's output and code, streams large input, and leaves nothing" {
    head -c 20000000 /dev/urandom >sent
    "$FRED_CHECKED" "${JOB[@]}" -i cat <sent >received
    cmp sent received
    run_fred 5 "${JOB[@]}" -e A=1 -c 'echo $A $PWD; echo err >&2; exit 5'
    assert_output "1 /workspace"
    assert_equal "$stderr" err
    run_fred 127 "${JOB[@]}" nosuch
    run_fred 137 "${JOB[@]}" --memory 32m -c 'sleep 0.5; treetool eat 200 || { sleep 0.5; exit 137; }'
    assert_stderr "$(is_podman && echo "memory limit" || echo "out of memory")"
    run_fred 125 run --image fred-test:absent --pull never true
    run_fred run --image fred-test:no-idle --network none
    assert_matches "$output" '^[0-9a-f]{12}$'
    assert_no_containers_or_volumes
    assert_equal "$(fred ls -aq)" ""
}

@test "--copy-out happens even when the command fails or times out" {
    mkdir in
    echo data >in/f
    run_fred 3 "${JOB[@]}" --copy-in in:src --copy-out result:got --copy-out absent:x -c 'cp src/f result; exit 3'
    assert_equal "$(cat got)" data
    run_fred 124 "${JOB[@]}" --timeout 500ms --copy-out /workspace/partial:. -c 'echo half >partial; sleep 100'
    assert_equal "$(cat partial)" half
    run_fred 125 "${JOB[@]}" --copy-in nosuch:x true
    assert_no_containers_or_volumes
}

@test "a signal removes the job, and after a SIGKILL reap does, sparing jobs that still run" {
    start_fred "${JOB[@]}" sleep 100
    local survivor=$pid
    start_fred "${JOB[@]}" sleep 100
    eventually job_count_is 2
    kill -9 "$pid"
    wait_fred 137
    run_fred reap
    assert_matches "$output" '^destroyed job-[0-9a-f]+: its `fred run` is gone$'
    job_count_is 1
    kill -TERM "$survivor"
    wait_fred 143 "$survivor"
    assert_no_containers_or_volumes
}

# bats test_tags=long
@test "--in shares the volumes of a lease with no shell, and is paused and closed with it" {
    IMAGE=fred-test:no-shell workspace w --memory 100m
    echo data >f
    fred cp f w:/workspace
    run_fred run --in w /treetool cat f
    assert_output data
    start_fred run --in w --image "$IMAGE" -c 'echo from job >g; sleep 100'
    eventually fred exec w /treetool cat g
    assert_equal "$(fred stats --json | jq -c '[.allocated_memory_mb, .allocated_disk_mb]')" "[200,2048]"
    run_fred snapshot w -v
    assert_equal "$(grep -c /pause <<<"$stderr")" 2
    run_fred retain w
    wait "$pid" && fail "the job ended well"
    assert_equal "$(own_objects container)$(fred ls -aq)" w
    run_fred run --from w@latest /treetool cat g
    assert_output "from job"
}

# bats test_tags=long
@test "--mount type=image is read-only, and its copy is shared and then collected" {
    local mount=(--mount "type=image,src=fred-test:web1,dst=/image")
    run_fred 1 "${JOB[@]}" "${mount[@]}" -c 'cat /image/www/index.html /image/data/seed; touch /image/x'
    assert_output $'version 1\nversion 1'
    workspace w "${mount[@]}" -v
    refute_contains "$stderr" /export
    run_fred reap
    assert_equal "$(inside w 'cat /image/www/index.html')" "version 1"
    fred rm w
    run_fred reap
    assert_contains "$output" "an unused copy of an image"
}

# bats test_tags=long
@test "-d prints the job's name and keeps its output, and reap removes it once it has ended" {
    run_fred "${JOB[@]}" -d -w sub -c 'pwd; until [ -e go ]; do sleep 0.1; done'
    local job=$output
    run_fred reap
    assert_output ""
    assert_equal "$(fred logs "$job")" /workspace/sub
    fred exec "$job" touch go || true
    eventually has_status "$job" stopped
    run_fred reap
    assert_contains "$output" "destroyed $job: its command ended"
    assert_no_containers_or_volumes
}

# bats test_tags=long
@test "a job that waits for room leaves its lease free, and one that could not copy out is not run" {
    configure 'total_memory_mb: 2048'
    workspace w --read-only
    workspace other
    start_fred run --in w --wait-capacity 1m echo my turn
    sleep 1
    run_fred renew w --lock-timeout 5s
    fred rm other
    wait_fred 0
    assert_equal "$(cat bg.out)" "my turn"
    run_fred 125 run --in w --memory 3g --wait-capacity 1h true
    run_fred 125 run --in w --network tenant true
    run_fred 125 run --in w --copy-out /tmp/f:. touch ran
    assert_stderr "is in a tmpfs"
    assert_equal "$(inside w ls)" ""
}

# bats test_tags=long
@test "a detached job keeps the lease that it runs in from being stopped as idle" {
    workspace w --idle 1s
    run_fred run -d --in w --json sleep 999
    local job
    job=$(jq -r .name <<<"$output")
    sleep 1
    run_fred reap
    assert_output ""
    fred rm "$job"
    sleep 1
    assert_contains "$(fred reap)" "stopped w: idle"
}
