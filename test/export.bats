#!/usr/bin/env bats
# export and import.

load helpers/common

forge() {
    /usr/bin/python3 "$ROOT/test/tools/forge.py" "$1" good.tar.gz "$1.tar.gz"
}

export_good() {
    workspace w
    inside w 'echo data >f'
    fred snapshot w --name s
    fred export w@s -o good.tar.gz
}

@test "an export streams into another store, and with --with-image needs nothing else" {
    local tag=fred-test:exported-$BATS_SUITE_TEST_NUMBER
    mkdir tree
    busybox_tree tree
    import_tree tree "$tag"
    IMAGE=$tag workspace w --tenant acme -e TOKEN=hunter2
    inside w 'echo volume >f; echo root >/etc/f'
    fred snapshot w --name s
    run_fred export w@s --with-image -o w.tar.gz
    assert_equal "$(stat -c %a w.tar.gz)" 600
    assert_equal "$(tar -tzf w.tar.gz | head -n 2 | xargs)" "snapshot.json snapshot.sha256"
    assert_equal "$(fred export w@s --path /workspace -o - | tar -xzO ./f)" volume
    run_fred 3 export w@s --path /nosuch -o x
    empty_store
    docker rmi "$tag"

    export FRED_STATE_DIR=$PWD/other
    run_fred import - moved@first --json <w.tar.gz
    assert_json '.ref == "moved@first" and .tenant == "default"'
    run_fred 4 import w.tar.gz moved@first
    run_fred 4 import w.tar.gz moved@second --tenant other
    run_fred restore moved@first --pull never
    # shellcheck disable=SC2016 # for the container's shell
    assert_equal "$(inside moved 'cat f /etc/f; echo $TOKEN')" $'volume\nroot\nhunter2'
}

# bats test_tags=long
@test "an import brings no bind mount, capability or callback without --trust" {
    export_good
    forge privileges
    run_fred import privileges.tar.gz plain
    assert_stderr "left out" "bind mounts" "added capabilities" "the callback address"
    run_fred restore plain@s
    assert_equal "$(inside plain 'cat f; ls /host 2>/dev/null; grep CapBnd /proc/self/status')" $'data\nCapBnd:\t00000000000000fb'
    run_fred import privileges.tar.gz trusted --trust
    assert_equal "$(field trusted@s '.spec | [.has_callback, .services.app.added_capabilities, .services.app.mounts[1]] | @json')" '[true,["SYS_ADMIN"],"/etc:/host"]'
}

@test "a hostile or damaged archive is refused, and leaves no snapshot" {
    export_good
    local case
    for case in dotdot:9 hollow:9 symlink:9 hardlink:9 device:2 bomb:8 fat-blob:9 absent-blob:9 label:2 no-limit:2 volume-name:9; do
        forge "${case%:*}"
        run_fred "${case#*:}" import "${case%:*}.tar.gz" evil
    done
    head -c -600 good.tar.gz >short.tar.gz
    run_fred 9 import short.tar.gz evil
    gzip -dc good.tar.gz | sed 's/"pids":2048/"pids":1024/' >altered.tar
    run_fred 9 import altered.tar evil
    tar -czf other.tar.gz config.yaml
    run_fred 9 import other.tar.gz evil
    run_fred 3 import nosuch.tar.gz
    assert_equal "$(fred ls -q --snapshots)" w@s
}

# bats test_tags=long
@test "an imported service is hardened as one from a manifest is" {
    run_fred provision s --image fred-test:web1 --serve --writable --network none
    run_fred snapshot s
    fred export s@latest -o s.tar.gz
    run_fred import s.tar.gz copy@s
    assert_stderr "a service's writable root"
    run_fred restore copy@s
    assert_equal "$(docker inspect -f '{{.HostConfig.ReadonlyRootfs}} {{.HostConfig.CapAdd}}' "$(container_of copy)")" "true []"
}
