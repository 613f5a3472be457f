#!/usr/bin/env bats
# Snapshots: exact, incremental and safe.

load helpers/common
load helpers/trees

@test "random trees and edits come back the same, read locally" {
    need_local_source
    check_generations 2 "${SEED:-1}"
}

# bats test_tags=long,smoke
@test "random trees and edits come back the same through the engine, for a user in the docker group" {
    need_docker_for "tell who owns a volume's files"
    configure 'snapshot_source: engine'
    become_unprivileged
    check_generations 2 "${SEED:-2}" coarse
}

# bats test_tags=long
@test "long paths, sockets, and a directory of the image that is replaced or made anew" {
    local source deep
    deep=$(printf 'directory-name-%03d/' {1..150})
    for source in auto engine; do
        configure "snapshot_source: $source"
        workspace "$source"
        inside "$source" "mkdir -p $deep /opt/$deep; echo deep | tee ${deep}f >/opt/${deep}f
            rm -r /opt/tree /home; mkdir /opt/tree; touch /opt/tree/new; echo file >/home
            ln -s /workspace/socket /dev/log; timeout 0.3 syslogd -n -O /dev/null; test -S socket"
        run_fred snapshot "$source"
        run_fred restore --replace "$source@latest"
        assert_equal "$(inside "$source" "cat ${deep}f /opt/${deep}f /home; ls /opt/tree /workspace | xargs")" \
            $'deep\ndeep\nfile\n/opt/tree: new /workspace: directory-name-001'
    done
}

# bats test_tags=long
@test "a 10 GB sparse file is small in the store and stays sparse, in a volume and in the root" {
    need_local_source
    workspace w
    # shellcheck disable=SC2016 # for the container's shell
    inside w 'for f in /workspace/big /opt/big; do echo head >$f; echo tail | dd of=$f bs=1 seek=10G 2>/dev/null; done; rm /bin/vi'
    run_fred snapshot w --json
    assert_json '.size_bytes > 2e10 and .stored_bytes < 10000'
    docker info --format '{{.Driver}}' | grep -q overlay2 || inside w 'rm /opt/big' && run_fred snapshot w
    run_fred restore w@latest copy
    # shellcheck disable=SC2016
    inside copy 'for f in $(ls /workspace/big /opt/big); do test $(du -k $f | cut -f1) -lt 100 && tail -c 5 $f | grep -q tail || exit; done; test ! -e /bin/vi'
}

# bats test_tags=long
@test "a file named like a whiteout is kept in a volume, and named in an error in the root" {
    local source
    workspace w
    inside w 'echo kept >x; echo real >.wh.x; touch /opt/tree/.wh.a'
    for source in auto engine; do
        configure "snapshot_source: $source"
        run_fred 1 snapshot w
        assert_stderr "/opt/tree/.wh.a cannot be kept"
    done
    run_fred 1 retain w
    inside w 'rm /opt/tree/.wh.a'
    run_fred snapshot w
    run_fred restore w@latest copy
    assert_equal "$(inside copy 'cat x .wh.x /opt/tree/a')" $'kept\nreal\nimage'
}

# bats test_tags=long
@test "a repeat snapshot reads and adds only what changed, even after an insertion in a large file" {
    need_local_source
    workspace w
    # shellcheck disable=SC2016
    inside w 'head -c 30m /dev/urandom >large; for n in $(seq 100); do head -c 200k /dev/urandom >part-$n; done'
    sleep 0.1
    run_fred snapshot w --json
    assert_json '.added_bytes > 50e6'
    inside w 'echo edit >>part-50'
    strace -f -e trace=openat -o opened fred snapshot w --json >second.json
    jq -e '.added_bytes < 2.2e6 and .stored_bytes > 50e6' second.json
    [ "$(grep -c '"part-' opened)" -lt 25 ]
    refute grep -q '"large"' opened

    inside w '(echo inserted; cat large) >new; mv new large'
    run_fred snapshot w --json
    assert_json '.added_bytes < 5e6'
}

# bats test_tags=long
@test "a write through a shared mapping, which moves no time, is not missed" {
    need_local_source
    workspace w
    run_fred exec -d w treetool map mapped
    eventually inside w 'grep -q 0 mapped'
    sleep 0.1
    run_fred snapshot w
    # shellcheck disable=SC2016
    inside w 'kill -USR1 $(pidof treetool); until grep -q 1 mapped; do sleep 0.05; done'
    run_fred snapshot w
    assert_equal "$(fred export w@latest --path /workspace -o - | tar -xzO ./mapped)" 1
}

# bats test_tags=long
@test "a stopped lease of an image with no shell is snapshotted and restored" {
    IMAGE=fred-test:no-shell workspace w
    echo data >file
    run_fred cp file w:/workspace/f
    run_fred cp file w:/in/root/f
    run_fred stop w
    run_fred snapshot w
    has_status w stopped
    run_fred restore w@latest copy
    assert_equal "$(fred exec copy /treetool cat /workspace/f && fred exec copy /treetool cat /in/root/f)" $'data\ndata'
}

# bats test_tags=long
@test "names, --ttl, --keep-last, --no-pause, ls --snapshots and inspect" {
    workspace w
    run_fred snapshot w --name a --ttl 1h --json
    assert_json '.ref == "w@a" and .lease == "w" and .name == "a" and .tenant == "default" and .expires_at != null and
        ([.files, .size_bytes, .stored_bytes, .added_bytes] | all(type == "number"))'
    run_fred 4 snapshot w --name a
    run_fred 2 snapshot w --name latest
    run_fred snapshot w --max-size never --no-pause -v --name brief --ttl 1ms
    refute_contains "$stderr" /pause
    faketime -f '2030-01-01 00:00:00' env FAKETIME_DONT_FAKE_MONOTONIC=1 TZ=UTC sh -c 'fred snapshot w && fred snapshot w' >names
    assert_equal "$(xargs <names)" "w@20300101T000000Z w@20300101T000000Z-2"
    run_fred snapshot w --keep-last 2
    assert_equal "$(fred ls -q --snapshots w | grep -c T)" 2
    run_fred reap
    assert_contains "$output" "destroyed w@brief"
    run_fred rm w
    run_fred inspect w@a
    assert_matches "$output" "Snapshot +w@a"
    assert_equal "$(field w@a '.instances["app/0"].volumes | keys[]')" /workspace
    run_fred 4 provision w --image "$IMAGE" --tenant other
    assert_stderr "another tenant has snapshots"
}

@test "--max-size is exit 8, and a tar that ends early an error; neither leaves the lease paused" {
    start_proxy
    workspace w -H "$PROXY"
    inside w 'head -c 3m /dev/urandom >large'
    run_fred 8 snapshot w --max-size 1m
    configure 'snapshot_source: engine'
    proxy_rule 'GET .*archive' 'truncate 512'
    run_fred 6 snapshot w
    assert_stderr "not whole"
    proxy_rule 'GET .*archive' stall
    start_fred snapshot w
    eventually has_running_container paused
    kill -INT "$pid"
    wait_fred 130
    assert_equal "$(own_objects container --filter status=running)" "$(own_objects container)"
    assert_equal "$(fred ls -q --snapshots && find state/tmp state/blobs -type f)" ""
}

# bats test_tags=long
@test "a list of changes that fails or stalls ends the snapshot, and leaves nothing paused or behind" {
    start_proxy
    workspace w -H "$PROXY"
    inside w 'head -c 70m /dev/zero >/large; rm /etc/group'
    configure 'snapshot_source: engine'
    proxy_rule 'GET .*changes' 'fail no changes today'
    run_fred 1 snapshot w
    assert_stderr "no changes today"
    proxy_rule 'GET .*changes' stall
    start_fred snapshot w
    eventually has_running_container paused
    kill -INT "$pid"
    wait_fred 130
    assert_equal "$(own_objects container --filter status=running)" "$(own_objects container)"
    assert_equal "$(fred ls -q --snapshots && find state/tmp -type f)" ""
}

@test "a full disk is exit 8, harms no earlier snapshot, and still lets a lease be removed" {
    need_root
    mkdir state
    mount -t tmpfs -o size=6m,mode=700 tmpfs state
    MOUNTS+=("$PWD/state")
    workspace w
    inside w 'head -c 2m /dev/urandom >first'
    run_fred snapshot w --name first
    inside w 'head -c 8m /dev/urandom >/opt/second'
    run_fred 8 snapshot w
    run_fred 8 retain w
    inside w 'test -s /opt/second'
    run_fred verify
    assert_output "w@first: ok"
    refute dd if=/dev/zero of=state/filler
    run_fred rm w
}

@test "a damaged or missing blob is exit 9, leaves nothing half made, and is written again" {
    workspace w
    inside w 'head -c 200k /dev/urandom >f; echo root >/etc/f'
    run_fred snapshot w --name s
    local volume layer
    volume=$(blob_of w s '.volumes[0].content')
    layer=$(blob_of w s '.instances[0].layers[0]')
    printf X | dd of="$volume" bs=1 seek=5000 conv=notrunc
    run_fred 9 restore w@s copy
    assert_stderr damaged
    run_fred 9 verify --json
    assert_json '. == [{ref: "w@s", ok: false, error: .[0].error}]'
    run_fred snapshot w --name again
    run_fred verify

    rm "$layer"
    fred reap
    run_fred 9 restore --replace w@s
    assert_stderr missing
    assert_equal "$(fred ls -aq) $(own_objects container | wc -l) $(own_objects volume | wc -l)" "w 1 1"
    assert_equal "$(inside w 'cat /etc/f')" root
}

@test "a volume can be recovered with jq, cat and tar, as the manual says" {
    workspace build
    inside build 'mkdir d; head -c 5m /dev/urandom >d/large; echo small >s; sha256sum d/large s >sums'
    run_fred snapshot build --name tested
    sed -n '/^state=/,/^```$/p' "$ROOT/man/fred-state.5.scd" | sed '$d; s,/var/lib/fred,state,; s,\\\\,\\,' >recover.sh
    bash -e recover.sh
    (cd recovered && sha256sum -c sums)
}

# bats test_tags=long
@test "the collector keeps what is in use, even of a snapshot that is removed meanwhile" {
    workspace w
    inside w 'head -c 8m /dev/urandom >f'
    run_fred snapshot w --name s
    mkfifo slow
    start_fred export w@s -o slow
    exec 9<slow
    run_fred rm w@s
    run_fred reap
    assert_output ""
    cat <&9 >s.tar.gz
    wait_fred 0
    run_fred reap
    assert_contains "$output" "freed blobs"
    run_fred import s.tar.gz
}

# bats test_tags=long
@test "copies share one restore image, and a base is found though its tag has moved" {
    local tag=fred-test:moving-$BATS_SUITE_TEST_NUMBER
    workspace_on_own_image w "$tag"
    inside w 'echo kept | tee f >/etc/f'
    run_fred snapshot w --name s
    run_fred rm w
    docker tag fred-test:no-shell "$tag"
    run_fred restore w@s a --pull never
    run_fred restore w@s b --pull never -v
    refute_contains "$stderr" /images/load
    assert_equal "$(inside b 'cat /etc/f')" kept

    fred rm a b
    # shellcheck disable=SC2046 # one word for each image
    docker rmi $(own_images | sort -r)
    run_fred 7 restore w@s --pull never
    assert_stderr "the base image is gone" --image
    run_fred restore w@s --image "$IMAGE"
    assert_stderr "left out: the changes to the root filesystem"
    assert_equal "$(inside w 'cat f; ls /etc/f 2>/dev/null')" kept
    docker rmi "$tag"
}

# bats test_tags=long
@test "a copy beside its original takes a free port, and no writable bind unless told to" {
    local port
    port=$(free_port)
    mkdir shared
    run_fred provision w --image "$IMAGE" -p "$port:80" --mount type=bind,src=shared,dst=/shared --ttl 3h
    run_fred snapshot w
    run_fred 4 restore w@latest
    assert_stderr --replace
    run_fred 4 restore w@latest copy
    assert_stderr --share-mounts
    run_fred restore w@latest copy --share-mounts --sku docker-small --json
    assert_json --arg port "$port" '.services.app | .memory_mb == 512 and .instances[0].ports["80/tcp"].host_port != $port'
    assert_json '(.expires_at | fromdate) - now > 2.9 * 3600'
    run_fred restore --replace w@latest --share-mounts
    assert_equal "$(fred port w 80)" "127.0.0.1:$port"
}

# bats test_tags=long
@test "diff lists what was added, changed and deleted" {
    workspace w
    inside w 'mkdir d; echo 1 | tee same edited d/gone >/etc/mine; touch -d 2020-01-01 edited'
    run_fred snapshot w --name a
    inside w 'rm -r d /bin/vi /etc/mine; echo 2 >edited; touch -d 2020-01-01 edited; touch "new
line"; echo x >>/etc/passwd'
    run_fred snapshot w --name b
    run_fred diff w@a w@b
    assert_output 'D /bin/vi
D /etc/mine
C /etc/passwd
D /workspace/d
D /workspace/d/gone
C /workspace/edited
A /workspace/new\nline'
    run_fred diff w@b w@a --json
    assert_json '.[0] == {change: "added", instance: "app/0", path: "/bin/vi"} and length == 7'
    assert_equal "$(fred diff --json w@a w@a)" "[]"
}

# bats test_tags=long
@test "a rebuild that has the same layers and other settings is not taken for the base" {
    local tag=fred-test:settings-$$
    busybox_tree tree
    echo $$ >tree/unique
    import_tree tree "$tag"
    IMAGE=$tag workspace w
    run_fred snapshot w
    fred rm w
    docker rmi -f "$(docker inspect -f '{{.Id}}' "$tag")"
    import_tree tree "$tag" --change 'USER worker'
    run_fred 7 restore w@latest --pull never
    docker rmi "$tag"
}
