#!/bin/sh
# The life of a disk quota, for a filesystem that needs a machine or a daemon of its own.
# The config names a volume root on it. Prints "quotas work" at the end.
set -eux
image=$1

fill() {
    fred exec "$1" dd if=/dev/urandom of="fill$2" bs=1M count="$2" conv=fsync
}

fred provision w --image "$image" --network none --disk 10m --json | grep '"disk_enforced": true'
fred provision other --image "$image" --network none --disk 10m
fill w 6
fred snapshot w
if fill w 20; then exit 1; fi
fill other 6
fred restore w@latest larger --disk 40m
fill larger 20
fred retain larger
fred restore larger --disk 80m
fill larger 30
if fill larger 60; then exit 1; fi
fred rm w other larger w@latest
fred reap
echo "quotas work"
