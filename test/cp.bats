#!/usr/bin/env bats
# cp, in and out.

load helpers/common

@test "copying in follows docker's path rules, makes parents, and gives files to the user" {
    IMAGE=fred-test:worker workspace w
    mkdir -p src/d
    echo 1 >src/d/f
    ln -s ../../../outside src/d/up
    run_fred cp src w:/workspace
    run_fred cp src/. w:/workspace/content
    run_fred cp src/d/f w:/workspace/new/deep/renamed
    run_fred cp src/d/f "$FRED_CONFIG" w:workspace/several/
    tar -C src -cz d | "$FRED_CHECKED" cp - w:/workspace/streamed
    assert_equal "$(inside w 'find . -type f | sort | xargs')" \
        "./content/d/f ./new/deep/renamed ./several/config.yaml ./several/f ./src/d/f ./streamed/d/f"
    assert_equal "$(inside w 'find . ! -user worker -o ! -group worker; readlink src/d/up')" ../../../outside
    run_fred 2 cp src w:/workspace/several/f
    run_fred 3 cp src nosuch w:/workspace/never
    inside w 'test ! -e never'
    run_fred cp -a src/d/f w:/workspace/owned
    assert_equal "$(inside w 'stat -c %u owned')" "$(id -u)"
    run_fred 2 cp w:/a w:/b
}

@test "copying out gives files to the caller, works when stopped, and never follows the container's links" {
    workspace w
    mkdir out victim
    inside w "mkdir -p d/sub; echo data >d/sub/f; ln d/sub/f d/g; chown -R 1000 d; chmod 4755 d/g
        ln -s $PWD/victim link; ln -s $PWD/victim/f file-link; mkdir -p second/link; echo evil | tee second/link/f >second/file-link"
    run_fred stop w
    run_fred cp w:/workspace/d out
    assert_equal "$(stat -c '%u %a %h' out/d/sub/f)" "$(id -u) 755 2"
    run_fred cp w:/workspace/d/. renamed
    assert_equal "$(cat renamed/g)" data
    assert_equal "$(fred cp w:/workspace/d/sub w:/etc/group - | tar -t | xargs)" "sub/ sub/f group"

    need_docker_for "copy out a symlink by its own name"
    run_fred cp w:/workspace/link w:/workspace/file-link out
    assert_equal "$(readlink out/link)" "$PWD/victim"
    run_fred 1 cp w:/workspace/second/. out
    assert_equal "$(ls victim)" ""
    run_fred 3 cp w:/workspace/d w:/nosuch never
    [ ! -e never ]
    run_fred cp -L w:/bin/sh sh
    cmp sh /bin/busybox
}

# bats test_tags=long
@test "cp reaches the volumes and the tmpfs of a read-only container, with and without local access" {
    workspace w --read-only -u worker
    mkdir -p src/d
    echo data >src/d/f
    run_fred cp src w:/workspace/new/copy
    run_fred 4 cp src w:/etc
    assert_stderr read-only
    local source
    for source in auto engine; do
        configure "snapshot_source: $source"
        run_fred cp src "w:/tmp/$source/new"
        run_fred cp src/d/f "w:/tmp/$source"
        assert_equal "$(inside w "cat /tmp/$source/new/d/f /tmp/$source/f; find /tmp/$source ! -user worker")" $'data\ndata'
        run_fred cp "w:/tmp/$source/new" "$source"
        diff -r src "$source"
        run_fred cp "w:/tmp/$source/f" "$source.f"
        cmp src/d/f "$source.f"
        run_fred 3 cp w:/tmp/nosuch .
    done
    run_fred stop w
    run_fred 4 cp w:/tmp/auto .
    run_fred cp src w:/workspace/stopped
    run_fred cp w:/workspace/stopped/d/f kept
}

# bats test_tags=long
@test "a copy replaces no device, and a link that an earlier copy brought leads nowhere" {
    need_docker_for "copy out a symlink by its own name"
    workspace w --read-only
    mkdir victim out
    echo safe >victim/file
    mkfifo pipe
    inside w "echo data >f; ln -s $PWD/victim/file link; echo behind >/tmp/real; ln -s real /tmp/link"
    run_fred 2 cp w:/workspace/f pipe
    run_fred cp w:/workspace/link result
    run_fred cp w:/workspace/f result
    run_fred cp -L w:/tmp/link followed
    run_fred 125 run --image "$IMAGE" --network none --copy-out d/.:out --copy-out f:out/sub/file \
        -c "mkdir d; ln -s $PWD/victim d/sub; echo evil >f"
    assert_stderr "a link that the job made"
    assert_equal "$(cat result followed victim/file | xargs)" "data behind safe"
}
