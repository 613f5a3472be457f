#!/usr/bin/env bats
# Signed callbacks, and reap --watch.

load helpers/common

SECRET=0123456789abcdef0123456789abcdef

# start_receiver [CERTIFICATE KEY]: sets $URL.
start_receiver() {
    mkdir receiver
    start_server /usr/bin/python3 "$ROOT/test/tools/receiver.py" receiver "$SECRET" "$@"
    eventually test -s receiver/port
    URL="http${1:+s}://127.0.0.1:$(cat receiver/port)/hook/a%20b?token=hunter2"
    configure "callback_secret: $SECRET"
}

# The statuses of those that were signed and accepted, in order.
delivered() {
    jq -r 'select(.signed and .answer == "204") | .body.status' receiver/received | xargs
}

has_delivered() {
    [ "$(delivered)" = "$1" ]
}

@test "each outcome is posted, signed, with a fixed phrase and nothing of the tenant's" {
    start_receiver
    workspace w --callback-url "$URL" -v
    refute_contains "$stderr$(fred inspect w; fred inspect --json w; docker inspect "$(container_of w)")" hunter2
    run_fred retain w
    run_fred rm --purge w
    run_fred 7 provision bad --image 127.0.0.1:1/absent --callback-url "$URL"
    output=$(jq -s . receiver/received)
    assert_json 'all(.signed and .path == "/hook/a%20b?token=hunter2") and map(.body) == [
        {lease_uuid: "w", status: "success", backend: "docker"},
        {lease_uuid: "w", status: "deprovisioned", backend: "docker", retained: true},
        {lease_uuid: "w", status: "deprovisioned", backend: "docker"},
        {lease_uuid: "bad", status: "failed", error: "image pull failed", backend: "docker"}]'
    run_fred 2 provision x --image "$IMAGE" --callback-url file:///etc/passwd
    fred rm bad
    configure
    run_fred 2 provision x --image "$IMAGE" --callback-url "$URL"
    assert_stderr callback_secret
}

# bats test_tags=long
@test "a receiver that fails gets three tries, follows no redirect, and reap delivers later, in order" {
    start_receiver
    echo 307 >receiver/answer
    run_fred provision w --image "$IMAGE" --network none --callback-url "$URL"
    assert_stderr "not delivered yet: the receiver answered 307"
    assert_equal "$(jq -r 'select(.signed) | .path[:5]' receiver/received | xargs)" "/hook /hook /hook"

    echo hang >receiver/answer
    start_fred rm w
    eventually grep -q hang receiver/received
    refute grep -q " $pid " /proc/locks
    kill -9 "$pid"
    wait_fred 137
    assert_equal "$(fred stats --json | jq .pending_callbacks)" 2
    rm receiver/answer
    run_fred reap
    assert_equal "$(delivered)" "success deprovisioned"
    assert_equal "$(ls state/outbox)" ""
}

# bats test_tags=long
@test "HTTPS is verified unless told not to be, and a callback that is too old is dropped" {
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key -out cert 2>/dev/null
    start_receiver cert key
    echo "$SECRET" >secret
    configure "callback_secret_file: $PWD/secret"
    SSL_CERT_FILE=cert workspace w --callback-url "$URL"
    assert_equal "$(delivered)" success
    start_fred restart w
    eventually grep -q restarted bg.out
    kill -9 "$pid"
    wait_fred 137
    run_fred reap
    assert_stderr certificate
    configure "callback_secret: $SECRET" 'callback_insecure_skip_verify: true'
    run_fred reap
    assert_equal "$(delivered)" "success success"
    configure 'callback_max_age: 1ms'
    run_fred rm w
    assert_equal "$(delivered)$(ls state/outbox)" "success success"
}

@test "a lease that is being closed is never called failed" {
    start_receiver
    configure "callback_secret: $SECRET" 'startup_verify_duration: 5m'
    start_fred provision s --image fred-test:web1 --serve --network none --callback-url "$URL"
    eventually has_running_container
    run_fred rm s
    wait_fred 1
    workspace w --callback-url "$URL" --ttl 1s --on-expiry destroy
    docker kill "$(container_of w)"
    sleep 1
    run_fred reap
    assert_equal "$(delivered)" "deprovisioned success deprovisioned"
}

@test "reap --watch records a death and meets a deadline by itself, also after losing its engine" {
    start_receiver
    start_proxy
    export DOCKER_HOST=$PROXY
    start_fred reap --watch --json
    workspace w --callback-url "$URL"
    # Taking its network down keeps its death out of Docker 20.10's listings for a while.
    run_fred provision networked --image "$IMAGE"
    eventually grep -q /events proxy/requests
    kill "${SERVER_PIDS[-1]}"
    rm proxy/sock
    sleep 1
    start_proxy
    docker kill "$(container_of w)"
    eventually has_delivered "success failed"
    docker kill "$(container_of networked)"
    eventually grep -q '"fail","target":"networked"' bg.out
    workspace brief --ttl 1s
    eventually has_status brief retained
    kill "$pid"
    wait_fred 0
    output=$(jq -s . bg.out)
    assert_json 'map(select(.target == "w") | .action) == ["fail", "deliver"]'
    assert_equal "$(field w .fail_count)" 1
}

# bats test_tags=long
@test "a damaged callback is set aside, and holds up no later one" {
    start_receiver
    fred ls
    echo '{"format": 1, "id"' >state/outbox/w@000000001-0.json
    workspace w --callback-url "$URL"
    assert_equal "$(delivered) $(ls state/outbox)" "success w@000000001-0.json.damaged"
}

# bats test_tags=long
@test "a job's outcome is its command's, and a failed restore is told to the address that it was given" {
    start_receiver
    run_fred 3 run --image "$IMAGE" --network none --callback-url "$URL" -c 'exit 3'
    run_fred run --image "$IMAGE" --network none --callback-url "$URL" true
    run_fred run -d --image "$IMAGE" --network none --callback-url "$URL" --ttl 1ms sleep 999
    run_fred reap
    workspace w
    fred retain w
    run_fred 7 restore w --image fred-test:absent --pull never --callback-url "$URL"
    assert_equal "$(delivered)" "failed deprovisioned success deprovisioned failed deprovisioned failed"
}
