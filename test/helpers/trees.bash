# shellcheck shell=bash disable=SC2154 # $output is set by run_fred
# Comparing whole trees, with test/tools/treetool.c.

# Privileged, since only then can it set file capabilities and read whatever it made.
treetool_in() {
    if [ "$(id -u)" = 0 ]; then
        nsenter --target "$(docker inspect -f '{{.State.Pid}}' "$1")" --all --root --wd /bin/treetool "${@:2}"
    else
        docker exec --privileged -u 0 "$1" treetool "${@:2}"
    fi
}

dump_trees() {
    treetool_in "$1" dump /workspace "${@:2}" && treetool_in "$1" dump /opt/tree "${@:2}"
}

# check_generations COUNT SEED [coarse]: again and again, changes a lease at random, snapshots it,
# changes it and snapshots it once more (so that the stat cache is used), and goes on in a copy.
check_generations() {
    local count=$1 seed=$2 generation container round
    shift 2
    echo "seed $seed"
    workspace g0 --json
    for ((generation = 0; generation < count; generation++)); do
        container=$(jq -r '.services.app.instances[0].container_id' <<<"$output")
        [ "$generation" = 0 ] || dump_trees "$container" "$@" | diff before - || fail "generation $generation differs"
        for round in 1 2; do
            treetool_in "$container" mutate /workspace "$seed$generation${round}1" "${CHANGES:-120}"
            treetool_in "$container" mutate /opt/tree "$seed$generation${round}2" "${CHANGES:-120}"
            run_fred snapshot "g$generation" --keep-last 1
        done
        dump_trees "$container" "$@" >before
        fred rm -q "g$generation"
        run_fred restore "g$generation@latest" "g$((generation + 1))" --json
    done
    dump_trees "$(container_of "g$count")" "$@" | diff before -
    [ "$(wc -l <before)" -gt 10 ]
}

# blob_of LEASE NAME JQ-PATH: the file of the first blob of a snapshot's part.
blob_of() {
    jq -r ".contents$3.blobs[0] | \"state/blobs/\\(.[0:2])/\\(.).gz\"" "state/snapshots/$1/$2.json"
}
