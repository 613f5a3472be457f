#!/usr/bin/env bats
# Reaching an engine: contexts, TLS and ssh. Each leads to the suite's engine, over loopback.

load helpers/common
load helpers/terminal

teardown() {
    export DOCKER_HOST=$SUITE_HOST
    common_teardown
}

listens() {
    [ -n "$(ss -Hltn "sport = $1")" ]
}

# certificate NAME [ISSUER]
certificate() {
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj "/CN=$1" -days 2 \
        -addext subjectAltName=IP:127.0.0.1 -keyout "$1.key" -out "$1.pem" ${2:+-CA "$2.pem" -CAkey "$2.key"} 2>/dev/null
}

# Half-close, resizing and streamed bodies, and then a sweep that is given no environment.
check_everything_works() {
    head -c 3M /dev/urandom >data
    run_fred provision w --image "$IMAGE" --network none "$@"
    unset DOCKER_HOST DOCKER_CERT_PATH DOCKER_TLS_VERIFY
    assert_equal "$("${FRED[@]}" exec -i w -c 'sha256sum; echo after' <data)" "$(sha256sum <data && echo after)"
    run_fred cp data w:/workspace
    run_fred snapshot w
    fred export w@latest --path /workspace -o - | tar -xzO ./data | cmp - data

    terminal_start 80 24 fred exec -it w sh
    terminal_wait '# $|#$'
    terminal resize-window -x 70 -y 20
    terminal_type 'until stty size | grep 20; do sleep 0.1; done'
    terminal_wait '^20 70'
    terminal_type exit

    run_fred renew w --ttl 1ms
    assert_contains "$(env -i PATH="$PATH" fred --state-dir state reap)" "retained w"
}

# bats test_tags=long
@test "TLS with a client certificate, which no proxy variable captures" {
    local port
    port=$(free_port)
    certificate ca && certificate server ca && certificate client ca && certificate stranger
    mkdir good bad
    cp ca.pem good && cp client.pem good/cert.pem && cp client.key good/key.pem
    cp stranger.pem bad/ca.pem && cp good/{cert,key}.pem bad
    start_server socat -t 60 "OPENSSL-LISTEN:$port,bind=127.0.0.1,fork,cert=server.pem,key=server.key,cafile=ca.pem" \
        "UNIX-CONNECT:${DOCKER_HOST#unix://}" 2>socat.log
    eventually listens "$port"
    DOCKER_TLS_VERIFY=1 DOCKER_CERT_PATH=bad run_fred 6 provision w --image "$IMAGE" -H "tcp://127.0.0.1:$port"
    assert_stderr certificate
    export DOCKER_TLS_VERIFY=1 DOCKER_CERT_PATH=good
    ALL_PROXY=http://127.0.0.1:1 https_proxy=http://127.0.0.1:1 check_everything_works -H "tcp://127.0.0.1:$port"
}

# bats test_tags=long
@test "ssh, with one login for each command" {
    local port
    need_root
    port=$(free_port)
    ssh-keygen -q -t ed25519 -N '' -f key
    mkdir bin
    printf '%s\n' root::0:0::/:/bin/sh sshd:x:65534:65534::/:/bin/false >passwd
    printf '#!/bin/sh\nexec %s -F none -i %s -o UserKnownHostsFile=/dev/null -o StrictHostKeyChecking=no -o LogLevel=error "$@"\n' \
        "$(command -v ssh)" "$PWD/key" >bin/ssh
    chmod +x bin/ssh
    PATH=$PWD/bin:$PATH
    # shellcheck disable=SC2016 # the inner shell expands it
    start_server unshare --mount sh -ec 'mount --bind passwd /etc/passwd; mount -t tmpfs - /run; mkdir /run/sshd; exec "$@"' - \
        "$(command -v sshd)" -D -f /dev/null -E "$PWD/sshd.log" -h "$PWD/key" -o "ListenAddress=127.0.0.1:$port" \
        -o "AuthorizedKeysFile=$PWD/key.pub" -o StrictModes=no -o PidFile=none
    eventually listens "$port"
    check_everything_works -H "ssh://root@127.0.0.1:$port${DOCKER_HOST#unix://}"
    : >sshd.log
    run_fred restore w
    assert_equal "$(grep -ac Accepted sshd.log)" 1
    run_fred 6 provision x --image "$IMAGE" -H ssh://127.0.0.1:1
    assert_stderr "Connection refused"
}

# bats test_tags=long
@test "the engine is found by -H, the config, DOCKER_HOST and the context, in that order" {
    export DOCKER_CONFIG=$PWD/docker
    docker context create mine --docker "host=unix://$PWD/context.sock"
    tried() {
        run_fred 6 provision w --image "$IMAGE" "${@:2}"
        assert_stderr "$1"
    }
    tried context.sock -H mine
    DOCKER_HOST='' DOCKER_CONTEXT=mine tried context.sock
    DOCKER_HOST='' docker context use mine
    DOCKER_HOST='' tried context.sock
    DOCKER_HOST=unix://$PWD/variable.sock tried variable.sock
    configure "docker_host: unix://$PWD/config.sock"
    tried config.sock
    DOCKER_HOST=unix://$PWD/variable.sock tried variable.sock -H default
    workspace w -H "$SUITE_HOST"
}

# bats test_tags=long
@test "with nothing set, the usual sockets are tried" {
    local socket
    need_root
    for socket in run/docker.sock home/.docker/desktop/docker.sock home/.colima/default/docker.sock run/podman/podman.sock; do
        mkdir -p "$(dirname "$socket")"
        ln -s "${DOCKER_HOST#unix://}" "$socket"
        # The system's socket is hidden, since it comes first.
        run unshare --mount sh -c 'mount -t tmpfs - /run && exec "$@"' - \
            env -u DOCKER_HOST HOME="$PWD/home" XDG_RUNTIME_DIR="$PWD/run" fred doctor
        assert_contains "$output" "at unix://$PWD/$socket"
        rm "$socket"
    done
}
