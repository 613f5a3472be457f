# shellcheck shell=bash
# A private dockerd that shares nothing with the host's, and a small image for it.

# engine_start DIR: runs a dockerd whose socket is DIR/docker.sock and whose data is in DIR.
# Needs root. Called again with the same DIR, it brings the same engine back.
# ENGINE_DRIVER picks the storage driver, and a program DIR/dockerd takes the daemon's place.
engine_start() {
    local dir=$1 PATH=$1:$PATH
    mkdir -p "$dir"
    [ -e "$dir/daemon.json" ] || echo '{}' >"$dir/daemon.json"
    [ -e "$dir/holder.pid" ] || engine_make_namespaces "$dir"
    # After a kill, dockerd would take its containerd's zombie for one that still runs.
    if [ -e "$dir/exec/containerd/containerd.pid" ]; then
        wait_until 10 process_is_gone "$(cat "$dir/exec/containerd/containerd.pid")"
    fi
    rm -f "$dir/docker.pid" "$dir/exec/containerd/containerd.pid"
    engine_enter "$dir" setsid --fork dockerd --config-file "$dir/daemon.json" \
        --host "unix://$dir/docker.sock" --data-root "$dir/data" --exec-root "$dir/exec" \
        --pidfile "$dir/docker.pid" --cgroup-parent "/fred-$(basename "$dir")" \
        ${ENGINE_DRIVER:+--storage-driver "$ENGINE_DRIVER"} \
        </dev/null >>"$dir/dockerd.log" 2>&1 3>&-
    if ! wait_until 60 engine_answers "$dir/docker.sock"; then
        echo "the private dockerd did not start:" >&2
        tail -n 20 "$dir/dockerd.log" >&2
        return 1
    fi
}

# Without its own network and mount namespaces a second dockerd would take over the host's
# docker0 and containerd. A sleeping process holds them, so that they outlive a daemon restart.
# Mounts made later on the host still reach in, which tests with loop filesystems rely on.
engine_make_namespaces() {
    local dir=$1
    # shellcheck disable=SC2016 # the inner shell expands these
    setsid --fork unshare --net --mount --propagation slave sh -ec '
        mkdir -p /run/containerd /run/docker
        mount -t tmpfs tmpfs /run/containerd
        mount -t tmpfs tmpfs /run/docker
        ip link set lo up
        echo $$ >"$1/holder.tmp"
        mv "$1/holder.tmp" "$1/holder.pid"
        exec sleep infinity' sh "$dir" </dev/null >>"$dir/dockerd.log" 2>&1 3>&-
    wait_until 10 test -e "$dir/holder.pid"
}

# engine_enter DIR COMMAND...: runs COMMAND where the engine's published ports can be reached.
engine_enter() {
    local dir=$1
    shift
    nsenter --target "$(cat "$dir/holder.pid")" --net --mount --wd="$PWD" "$@"
}

engine_answers() {
    curl --silent --fail --max-time 2 --unix-socket "$1" http://docker/_ping >/dev/null
}

# engine_stop DIR [SIGNAL]: ends the daemon and keeps its data.
engine_stop() {
    local pid
    pid=$(cat "$1/docker.pid" 2>/dev/null) || return 0
    kill "-${2:-TERM}" "$pid" 2>/dev/null || return 0
    wait_until 60 process_is_gone "$pid"
}

# engine_destroy DIR: ends the engine, with its containers, and deletes DIR.
engine_destroy() {
    local dir=$1
    if engine_answers "$dir/docker.sock"; then
        docker -H "unix://$dir/docker.sock" ps --quiet |
            xargs --no-run-if-empty docker -H "unix://$dir/docker.sock" rm --force >/dev/null
    fi
    engine_stop "$dir"
    if [ -e "$dir/holder.pid" ]; then
        kill "$(cat "$dir/holder.pid")"
    fi
    rmdir /sys/fs/cgroup/{,*/}"fred-$(basename "$dir")" 2>/dev/null || true
    rm -rf "$dir"
}

process_is_gone() {
    local stat
    stat=$(cat "/proc/$1/stat" 2>/dev/null) || return 0
    [[ ${stat##*) } == Z* ]]
}

# wait_until SECONDS COMMAND...: repeats COMMAND until it succeeds; fails when time is up.
wait_until() {
    local deadline=$((SECONDS + $1))
    shift
    until "$@"; do
        [ "$SECONDS" -le "$deadline" ] || return 1
        sleep 0.05
    done
}

# busybox_tree DIR: fills DIR with a root filesystem made of Debian's busybox-static.
busybox_tree() {
    local tree=$1
    mkdir -p "$tree"/{bin,etc,root,home/worker,tmp,var/lib}
    chmod 755 "$tree"
    chmod 1777 "$tree/tmp"
    cp /bin/busybox "$tree/bin/busybox"
    /bin/busybox --list | tree=$tree perl -nle 'symlink "busybox", "$ENV{tree}/bin/$_"'
    printf '%s\n' root:x:0:0::/root:/bin/sh worker:x:1000:1001::/home/worker:/bin/sh \
        >"$tree/etc/passwd"
    printf '%s\n' root:x:0: worker:x:1001: staff:x:50: >"$tree/etc/group"
}

# import_tree DIR IMAGE [docker import options]: makes IMAGE of DIR, all owned by root.
import_tree() {
    local tree=$1 image=$2
    shift 2
    tar -C "$tree" --owner=0 --group=0 -c . | docker import "$@" - "$image" >/dev/null
}
