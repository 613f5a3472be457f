# shellcheck shell=bash

FORGET='fred ls -q --snapshots | xargs -r fred rm -q; fred reap -q; rm -f state/cache/stat-*; sync'
BY_ENGINE='fred --config engine.yaml'

# paused_for COMMAND...: by the engine's own events.
paused_for() {
    local since
    since=$(date +%s.%N)
    "$@" >/dev/null
    docker events --since "$since" --until "$(date +%s.%N)" --filter event=pause --filter event=unpause \
        --format '{{.TimeNano}}' | jq -s '(.[1] - .[0]) / 1e6 | round'
}

bench_volume_snapshots() {
    local volume edit tarball
    workspace w
    volume=$(volume_of w)
    cp -a "$TREE" "$volume/tree"
    echo "the tree: $(find "$volume" -type f | wc -l) files, $(du -sm --apparent-size "$volume" | cut -f1) MiB"
    edit="echo edit >>$(find "$volume" -type f | sort | sed -n 1000p); sleep 0.1"
    tarball="tar -C $volume -c . | pigz -1 >tree.tar.gz && sync tree.tar.gz"
    export RESTIC_PASSWORD=bench RESTIC_CACHE_DIR=$PWD/restic-cache
    restic -q init -r empty

    compare "first snapshot, local (tar | pigz -1; restic)" "$FORGET" "fred snapshot w" 'rm -f tree.tar.gz; sync' "$tarball" \
        'rm -rf restic restic-cache; cp -r empty restic' "restic -q -r restic backup $volume"
    echo "  stored: $(fred inspect --json w@latest | jq .stored_bytes) bytes; tar | pigz -1: $(stat -c %s tree.tar.gz); restic: $(du -sb restic | cut -f1)"
    compare "after one edit (the same two)" "$edit" "fred snapshot w" 'rm -f tree.tar.gz; sync' "$tarball" "$edit" "restic -q -r restic backup $volume"
    echo "  added: $(fred inspect --json w@latest | jq .added_bytes) bytes"
    compare "restore (provision, then tar xzf)" 'fred rm -qf copy; sync' "fred restore w@latest copy" \
        'fred rm -qf copy; rm -rf out; mkdir out; sync' "fred provision copy --image $IMAGE && tar -C out -xzf tree.tar.gz"
    compare "first snapshot, through the engine (docker cp | pigz -1)" "$FORGET" "$BY_ENGINE snapshot w" \
        '' "docker cp $(container_of w):/workspace - | pigz -1 >tree.tar.gz"
    sh -c "$FORGET"
    echo "paused: $(paused_for fred snapshot w) ms first, $(sh -c "$edit" && paused_for fred snapshot w) ms after an edit," \
        "$(paused_for fred --config engine.yaml snapshot w) ms through the engine"
    fred rm -q w copy
}

bench_root_snapshots() {
    local peer
    workspace r
    fred cp "$TREE" r:/opt/tree
    peer=('docker rmi -f committed' "docker commit $(container_of r) committed && docker save committed | pigz -1 >image.tar.gz")
    RUNS=${RUNS:-3} compare "root filesystem, local (commit, save, pigz -1)" "$FORGET" "fred snapshot r" "${peer[@]}"
    RUNS=${RUNS:-3} compare "root filesystem, through the engine (the same)" "$FORGET" "$BY_ENGINE snapshot r" "${peer[@]}"
    compare "second restore of it (provision)" 'fred rm -qf copy' "fred restore r@latest copy" \
        'fred rm -qf copy' "fred provision copy --image $IMAGE"
}

bench_snapshots() {
    bench_volume_snapshots
    bench_root_snapshots
}

peaks() {
    peak "$1, snapshot" snapshot w
    peak "$1, snapshot through the engine" --config engine.yaml snapshot w
    peak "$1, restore" restore w@latest copy
    fred rm -q copy
}

bench_memory() {
    local volume copy
    workspace w
    volume=$(volume_of w)
    cp -a "$TREE" "$volume/0"
    peaks "the tree"
    for copy in {1..9}; do cp -a "$TREE" "$volume/$copy"; done
    peaks "ten times the tree"
    rm -r "${volume:?}"/*
    noise 5G >"$volume/large"
    peaks "one file of 5 GiB"
    rm -r state
}
