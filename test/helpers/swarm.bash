# shellcheck shell=bash
# Three dockerds in $SWARM, joined by a bridge in this network namespace. Node 1 is the manager.

node_address() {
    echo "tcp://10.99.0.$1:2375"
}

on_node() {
    docker -H "$(node_address "$1")" "${@:2}"
}

swarm_start_node() {
    local number=$1 dir=$SWARM/node$1
    mkdir -p "$dir"
    printf '#!/bin/sh\nexec unshare --uts sh -c %s - "$@"\n' \
        "'hostname node$number; exec $(command -v dockerd) -H tcp://0.0.0.0:2375 --tls=false \"\$@\"'" >"$dir/dockerd"
    chmod +x "$dir/dockerd"
    engine_make_namespaces "$dir"
    ip link add "swarm$number" master swarm up type veth peer eth0 netns "$(cat "$dir/holder.pid")"
    engine_enter "$dir" ip address add "10.99.0.$number/24" dev eth0
    engine_enter "$dir" ip link set eth0 up
    engine_start "$dir"
    docker save "$IMAGE" | on_node "$number" load --quiet
}

swarm_start() {
    local number
    ip link add swarm up type bridge
    ip address add 10.99.0.254/24 dev swarm
    iptables -I FORWARD -i swarm -o swarm -j ACCEPT
    for number in 1 2 3; do
        swarm_start_node "$number"
    done
    on_node 1 swarm init --advertise-addr 10.99.0.1
    for number in 2 3; do
        on_node "$number" swarm join --token "$(on_node 1 swarm join-token -q worker)" 10.99.0.1
    done
    for number in 1 2 3; do
        on_node 1 node update --label-add "fred.endpoint=$(node_address "$number")" "node$number"
    done
}

swarm_is_whole() {
    [ "$(on_node 1 node ls --format '{{.Status}}' | xargs)" = "Ready Ready Ready" ]
}

# Undoes whatever a test did to the cluster.
swarm_mend() {
    ip link set swarm1 up
    ip link set swarm3 up
    wait_until 90 swarm_is_whole
    on_node 1 node update --availability active node3
}

swarm_destroy() {
    local number
    for number in 3 2 1; do
        engine_destroy "$SWARM/node$number"
    done
    ip link delete swarm
}
