# shellcheck shell=bash

# multiply DIRECTORY COUNT: a store with that many copies of the retained lease and of its snapshot.
multiply() {
    local number lease snapshot
    cp -a state "$1"
    lease=$(<state/leases/seed.json) snapshot=$(<state/snapshots/seed/s.json)
    (cd "$1/snapshots" && seq -f 'n%g' "$2" | xargs mkdir)
    for ((number = 1; number <= $2; number++)); do
        printf '%s\n' "${lease//\"seed\"/\"n$number\"}" >"$1/leases/n$number.json"
        printf '%s\n' "${snapshot//\"seed\"/\"n$number\"}" >"$1/snapshots/n$number/s.json"
    done
    sync
}

bench_retain() {
    workspace small
    workspace large
    noise 1M >"$(volume_of small)/file"
    noise 2G >"$(volume_of large)/file"
    sync
    compare "retain 2 GiB (1 MiB)" 'fred restore large || true' "fred retain large" 'fred restore small || true' "fred retain small"
    fred rm -q --purge small large
}

bench_scale() {
    local count command
    bench_retain
    workspace seed
    fred snapshot seed --name s >/dev/null
    fred retain -q seed
    for count in 1000 10000; do
        multiply "with-$count" "$count"
        RUNS=${RUNS:-15} compare "provision beside $count of each (an empty store)" \
            "fred --state-dir with-$count rm -qf new" "fred --state-dir with-$count provision new --image $IMAGE" \
            'fred rm -qf new' "fred provision new --image $IMAGE"
        for command in ls reap; do
            compare "$command beside $count, in $(requests --state-dir "with-$count" $command) requests" '' "fred --state-dir with-$count $command"
        done
        fred --state-dir "with-$count" rm -q new
    done
}

bench_swarm() {
    local count=0 goal provision
    busybox_tree small
    import_tree small fred-bench:busybox
    export IMAGE=fred-bench:busybox SWARM=$PWD
    provision="provision --image $IMAGE --network none --cpus 0.02 --memory 16m"
    trap swarm_destroy EXIT
    swarm_start >/dev/null 2>&1
    echo "swarm: {manager: '$(node_address 1)', hold_image: $IMAGE}" >swarm.yaml
    for goal in 10 100; do
        # shellcheck disable=SC2086 # the words of the command
        seq $((goal - count)) | xargs -P 3 -I{} fred --config swarm.yaml $provision >/dev/null
        count=$goal
        compare "provision beside $count leases (straight on a node)" 'fred rm -qf new; sleep 1' "fred --config swarm.yaml $provision new" \
            'fred rm -qf new; sleep 1' "fred -H $(node_address 2) $provision new"
        fred rm -q new
    done
}
