#!/usr/bin/env bats
# Installing in a clean Debian tree.

load ../helpers/common

# in_clean_tree SUITE SCRIPT PACKAGE...: runs SCRIPT, with ./input at /input, and then the main job.
in_clean_tree() {
    local tree
    need_root
    tree=$(debian_tree "package-$1" "$1" apt "${@:3}")
    cp -a "$tree" tree
    mkdir tree/input
    cp -a input/. tree/input
    touch tree/run/docker.sock
    cat >tree/job.sh <<END
$2
cd /
fred provision build --image $IMAGE --network none
fred exec build -c 'echo data >f'
fred snapshot build --name tested
fred restore build@tested try-2
fred retain build
fred restore build
fred exec try-2 cat f >/result
fred rm --purge build try-2 build@tested
fred reap
END
    unshare --mount sh -ec "mount --bind ${DOCKER_HOST#unix://} tree/run/docker.sock; mount -t proc proc tree/proc
        mount --rbind /dev tree/dev; exec env -i PATH=/usr/local/bin:/usr/bin:/usr/sbin chroot tree sh -ex /job.sh"
    assert_equal "$(cat tree/result)" data
}

@test "the package installs with what it depends on, and does the main job" {
    cpack --config "$RELEASE_BUILD/CPackConfig.cmake" -B input
    # shellcheck disable=SC2046 # one word for each package
    in_clean_tree bookworm 'dpkg -i /input/*.deb; test -e /usr/share/man/man1/fred.1' \
        $(dpkg-deb -f input/*.deb Depends | sed 's/([^)]*)//g; s/,//g')
    readelf -dlW tree/usr/bin/fred | grep -cE 'GNU_RELRO|BIND_NOW|Flags: NOW PIE' | grep -qx 3
}

@test "a clone builds on Debian 13 without warnings, and does the main job" {
    git clone --quiet "file://$ROOT" input
    in_clean_tree trixie 'cd /input; cmake -B build -G Ninja -DFRED_STRICT=ON; cmake --build build; cmake --install build' \
        "${BUILD_PACKAGES[@]}"
}
