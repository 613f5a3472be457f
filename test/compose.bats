#!/usr/bin/env bats
# Compose files, running.
# shellcheck disable=SC2016 # scripts for the container's shell

load helpers/common

@test "a Compose file: variables, anchors, shared volumes, binds, secrets, aliases and a one-shot" {
    mkdir app
    echo 'GREETING=hello' >app/.env
    echo 'FROM_FILE=${GREETING} file' >app/vars
    echo hunter2 >app/password
    cat >app/compose.yaml <<'END'
version: "3.9"
x-base: &base
  image: fred-test:busybox
  restart: always
  volumes: ["shared:/shared"]
services:
  Init_Job:
    <<: *base
    command: sh -c 'echo "$$WHO was here" >/shared/note'
    environment: [WHO=init]
  web:
    <<: *base
    init: true
    entrypoint: [httpd, -f, -h, /shared]
    container_name: legacy
    hostname: frontend
    env_file: vars
    environment: {FLAG: no, MODE: 0755, VERSION: 1.10, WORD: "${GREETING:-x} ${ABSENT:-default}"}
    volumes: ["shared:/shared:ro", "./made:/made"]
    secrets: [password]
    ports: [80]
    cap_add: [net_raw]
    mem_limit: 64m
    tmpfs: /scratch
    healthcheck: {test: wget -qO- 127.0.0.1/note}
    depends_on: {Init_Job: {condition: service_completed_successfully}}
volumes: {shared: }
secrets: {password: {file: ./password}}
END
    run_fred provision c --compose app/compose.yaml --json
    assert_equal "$(grep -c "'restart' is ignored" <<<"$stderr")" 1
    assert_json '.kind == "compose" and .status == "ready" and .services.web.memory_mb == 64'
    run_fred exec c/web -c 'echo "$FROM_FILE|$FLAG|$MODE|$VERSION|$WORD|$(hostname)"; wget -qO- legacy/note
        cat /run/secrets/password; touch /shared/x 2>&1; touch /made/x /scratch/x; grep CapBnd /proc/self/status'
    assert_output $'hello file|no|0755|1.10|hello default|frontend\ninit was here\nhunter2\ntouch: /shared/x: Read-only file system\nCapBnd:\t00000000000020fb'
    [ -e app/made/x ]
    run_fred reap
    has_status c ready
    run_fred retain c --archive
    run_fred restore c
    assert_equal "$(inside c/web 'cat /shared/note')" "init was here"
}

# bats test_tags=long
@test "a Compose one-shot that ends after start-up is no failure, and a directory named .env is no file" {
    mkdir .env
    cat >compose.yaml <<'END'
services:
  web: {image: "fred-test:web1"}
  seed: {image: "fred-test:busybox", command: "sh -c 'until [ -e /tmp/go ]; do sleep 0.1; done'"}
END
    run_fred provision s --compose compose.yaml
    fred exec s/seed touch /tmp/go || true
    docker wait "$(container_of s seed)"
    run_fred reap
    has_status s ready
}

# bats test_tags=long
@test "a server that exits 0 has died, and a failed update runs no one-shot again" {
    cat >compose.yaml <<'END'
services:
  web: {image: "fred-test:busybox", expose: [80], command: "sh -c 'trap \"exit 0\" TERM; sleep 999 & wait'"}
  seed: {image: "fred-test:busybox", command: "sh -c 'echo ran; until [ -e /go ]; do sleep 0.1; done'"}
END
    run_fred provision s --compose compose.yaml
    fred exec s/seed touch /go || true
    docker wait "$(container_of s seed)"
    run_fred 7 update s --image web=fred-test:absent --pull never
    run_fred 1 update s --timeout 1ms --no-snapshot
    assert_equal "$(fred logs s/seed)" ran
    docker stop -t 30 "$(container_of s web)"
    assert_contains "$(field s .last_error)" "web/0 exited with code 0"
}

# bats test_tags=long
@test "the file's limits beat a SKU's, and an update keeps what flags added and nothing else" {
    echo 'services: {app: {image: "fred-test:web1", mem_limit: 64m, platform: linux, volumes: [/old]}}' >compose.yaml
    run_fred provision s --compose compose.yaml --network none --sku docker-small --volume /extra --scale app=2 --json
    assert_json '.services.app | .memory_mb == 64 and .cpu_cores == 0.5'
    inside s/app/1 'echo data >/extra/f'
    echo 'services: {app: {image: "fred-test:web1"}}' >compose.yaml
    run_fred update s --compose compose.yaml --no-snapshot --json
    assert_json '.services.app | .memory_mb == 512 and (.instances[1].volumes | keys) == ["/data", "/extra"]'
    assert_equal "$(inside s/app/1 'cat /extra/f')" data

    echo 'services: {app: {image: "fred-test:web1", platform: linux/s390x}}' >compose.yaml
    run_fred 7 update s --compose compose.yaml --pull never
    assert_stderr "for linux/s390x"
}

# bats test_tags=long
@test "a service's name leads to no other lease, even if it is a host name and its own is down" {
    cat >compose.yaml <<'END'
services:
  db: {image: "fred-test:web1", hostname: db}
  app: {image: "fred-test:web1"}
END
    run_fred provision a --compose compose.yaml
    run_fred provision b --compose compose.yaml
    assert_equal "$(inside a/app 'wget -qO- db') $(inside a/db 'hostname -s')" "version 1 db"
    docker kill "$(container_of a db)"
    refute fred exec --timeout 3s a/app wget -qO- db
}

# bats test_tags=long
@test "the long forms of volumes, ports, env_file and secrets" {
    mkdir shared
    printf '%s\n' "QUOTE='it\'s'" >vars
    echo hunter2 >password
    cat >compose.yaml <<'END'
services:
  app:
    image: fred-test:web1
    env_file: [{path: vars}, {path: absent, required: false}]
    ports: [{target: 80, host_ip: 127.0.0.1}]
    secrets: [{source: password, target: key}]
    volumes:
      - {type: volume, source: empty, target: /var/lib/app, volume: {nocopy: true}}
      - {type: bind, source: ./shared, target: /shared, read_only: true}
      - {type: tmpfs, target: /small, tmpfs: {size: 1m}}
volumes: {empty: }
secrets: {password: {file: password}}
END
    run_fred provision s --compose compose.yaml
    run_fred exec s -c 'echo "$QUOTE"; cat /run/secrets/key; ls /var/lib/app; touch /shared/f 2>&1; df -k /small | grep -c " 1024 "'
    assert_output $'it\'s\nhunter2\ntouch: /shared/f: Read-only file system\n1'
    assert_matches "$(fred inspect s)" "Mount +/shared from $PWD/shared, read-only.*Port +80/tcp at 127.0.0.1:"
    assert_matches "$(fred ls -o name,services,cpu,memory,disk,ports --no-header)" '^s +app +1 +1 GiB +2 GiB +[0-9]+->80/tcp$'
    assert_matches "$(fred releases s)" '1 +active +[0-9a-z]+ ago +fred-test:web1'
}
