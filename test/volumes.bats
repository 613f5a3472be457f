#!/usr/bin/env bats
# Volumes that are directories of the host, with and without kernel quotas.

load helpers/common

setup() {
    common_setup
    need_root
    need_docker_for volume_data_path
    mkdir root
}

mount_btrfs() {
    [ -e disk ] || { truncate -s 300M disk && mkfs.btrfs -q disk; }
    mount -o loop disk root
    MOUNTS=("$PWD/root")
}

# fill TARGET MEGABYTES
fill() {
    fred exec "$1" dd if=/dev/urandom of="${3:-/workspace}/fill$2" bs=1M count="$2" conv=fsync
}

@test "btrfs: a write past the quota fails, a restore moves the quota, and an unmounted root is noticed" {
    mount_btrfs
    configure "volume_data_path: $PWD/root"
    run_fred 1 provision w --image "$IMAGE" --network none
    assert_stderr "btrfs quota enable"
    btrfs quota enable root
    workspace w --disk 10m --volume /second --json
    assert_equal "$stderr" ""
    assert_json .disk_enforced
    fill w 6
    run -1 fill w 6 /second
    assert_contains "$output" "quota exceeded"

    run_fred snapshot w
    run_fred 8 restore w@latest small --disk 2m
    run_fred retain w
    umount root
    run_fred 1 reap
    assert_stderr "is not mounted"
    run_fred 1 rm --purge w
    run_fred 1 restore w
    run_fred 1 doctor
    assert_equal "$(ls -A root)" ""

    mount_btrfs
    run_fred restore w --disk 40m
    fill w 20
    run -1 fill w 21
    run_fred rm w
    assert_equal "$(btrfs subvolume list root)" ""
}

# bats test_tags=long
@test "plain: data is seeded, survives the pruning of the engine's volumes, and is found without a record" {
    configure "volume_data_path: $PWD/root" 'volume_filesystem: xfs'
    run_fred 2 provision w --image "$IMAGE"
    configure "volume_data_path: $PWD/root" 'volume_filesystem: plain'
    run_fred provision s --image fred-test:web1 --serve --network none --json
    assert_json '.disk_enforced == false'
    inside s 'echo mine >/data/f'
    fred retain s
    # shellcheck disable=SC2046 # one word for each volume
    docker volume rm $(own_objects volume)
    run_fred reap
    assert_output ""
    run_fred restore s
    assert_equal "$(inside s 'cat /data/seed /data/f')" $'version 1\nmine'
    [ "$(fred stats --usage --json | jq .used_disk_bytes)" -gt 0 ]

    rm state/leases/s.json
    assert_contains "$(fred doctor)" "tar -C $PWD/root/"
    run_fred rm --purge s
    assert_equal "$(ls root)" ""
}
