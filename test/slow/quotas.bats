#!/usr/bin/env bats
# XFS and ZFS quotas, which this kernel need not have.

load ../helpers/common

TOOLS=${RELEASE_BUILD%/*}/tools

# An initramfs that mounts this machine's files read-only, and runs ./guest.sh among them.
make_initramfs() {
    local kernel=$1 version=$2
    depmod -b "$kernel" "$version"
    mkdir -p initramfs/host
    cp /bin/busybox initramfs
    modprobe -d "$kernel" -S "$version" -a --show-depends virtio_pci virtio_blk 9pnet_virtio 9p crc32c_generic xfs overlay |
        awk '$1 == "insmod" && !seen[$2]++ {print $2}' | xargs -I{} sh -c 'cp {} initramfs; basename {}' >initramfs/modules
    cat >initramfs/init <<END
#!/busybox sh
for module in \$(/busybox cat /modules); do /busybox insmod /\$module; done
/busybox mount -t 9p -o trans=virtio,ro,cache=loose,msize=512000 host /host
exec /busybox switch_root /host /bin/sh $PWD/guest.sh
END
    chmod +x initramfs/init
    (cd initramfs && find . | cpio --quiet -o -H newc) >initramfs.cpio
}

@test "XFS project quotas, in a virtual machine with Debian's kernel" {
    local package
    need_root
    package=$(apt-cache depends linux-image-amd64 | awk '/Depends/ {print $2; exit}')
    unpack_packages "$TOOLS" "$package"
    make_initramfs "$TOOLS/$package" "${package#linux-image-}"
    docker save "$IMAGE" >image.tar
    truncate -s 1G disk
    mkfs.xfs -q disk
    cat >guest.sh <<END
export PATH=$PATH XDG_RUNTIME_DIR=/run FRED_STATE_DIR=/mnt/state FRED_CONFIG=/mnt/config.yaml
mount -t proc - /proc; mount -t sysfs - /sys; mount -t cgroup2 - /sys/fs/cgroup
mount -t devtmpfs - /dev; mkdir /dev/pts; mount -t devpts - /dev/pts
mount -t tmpfs - /run; mount -t tmpfs - /etc/docker; mount -o prjquota /dev/vda /mnt
mkdir /mnt/volumes
echo '{volume_data_path: /mnt/volumes, engine_timeout: 5m, container_start_timeout: 5m}' >/mnt/config.yaml
dockerd --data-root /mnt/docker --bridge none --iptables=false --log-level error &
until docker load -i $PWD/image.tar; do sleep 5; done
$ROOT/test/tools/quota_check.sh $IMAGE
echo "left: [\$(ls /mnt/volumes)]"
END
    run timeout 1200 qemu-system-x86_64 -accel kvm -accel tcg -m 4096 -nographic -no-reboot -nic none \
        -kernel "$TOOLS/$package"/boot/vmlinuz-* -initrd initramfs.cpio -append 'console=ttyS0 quiet panic=-1' \
        -drive file=disk,format=raw,if=virtio -virtfs local,path=/,mount_tag=host,readonly=on,security_model=none,multidevs=remap </dev/null
    assert_contains "$output" $'\nquotas work'
    assert_contains "$output" "left: []"
}

@test "ZFS datasets, with zfs-fuse" {
    unpack_packages "$TOOLS" zfs-fuse
    PATH=$TOOLS/zfs-fuse/sbin:$PATH
    start_own_engine engine
    truncate -s 400M disk
    configure "volume_data_path: $PWD/pool" 'volume_filesystem: zfs'
    # In the engine's mount namespace, with the daemon's own files kept off this machine.
    # shellcheck disable=SC2016 # the inner shell expands these
    DOCKER_HOST=$OWN_ENGINE run engine_enter engine sh -ec '
        for directory in /run /var/lib; do mount -t tmpfs - $directory; done
        mkdir -p /run/lock /run/zfs /var/lib/zfs
        zfs-fuse --no-daemon --no-kstat-mount --pidfile zfs.pid >zfs.log 2>&1 3>&- &
        trap "zpool destroy -f pool || true; kill -9 $!" EXIT
        until zpool list; do sleep 0.5; done
        zpool create -m "$PWD/pool" pool "$PWD/disk"
        "$0" "$1"
        echo "left: [$(zfs list -H -o name)]"' "$ROOT/test/tools/quota_check.sh" "$IMAGE"
    assert_contains "$output" $'\nquotas work'
    assert_contains "$output" "left: [pool]"
}
