# shellcheck shell=bash
# Makes the images that the tests use, from busybox-static. A missing engine fails the run here.

setup_suite() {
    local root tree=$BATS_SUITE_TMPDIR/tree bare=$BATS_SUITE_TMPDIR/bare
    root=$(dirname "${BASH_SOURCE[0]}")/..
    # shellcheck source=scripts/lib/engine.sh
    . "$root/scripts/lib/engine.sh"
    docker version >/dev/null
    chmod a+rx "$BATS_RUN_TMPDIR"

    busybox_tree "$tree"
    cp "$(command -v treetool)" "$tree/bin/treetool"
    mkdir -p "$tree/opt/tree/lib" "$tree/var/run"
    echo image | tee "$tree/opt/tree/a" "$tree/opt/tree/lib/a" >"$tree/opt/tree/lib/b"
    import_tree "$tree" fred-test:busybox
    import_tree "$tree" fred-test:worker --change 'USER worker' --change 'ENTRYPOINT ["/bin/false"]'
    make_service_image "$tree" 1
    make_service_image "$tree" 2

    mkdir -p "$bare/bin"
    cp "$(command -v treetool)" "$bare/treetool"
    import_tree "$bare" fred-test:no-idle --change 'CMD ["/treetool", "cat", "/etc/hostname"]'
    ln -s /treetool "$bare/bin/sleep"
    import_tree "$bare" fred-test:no-shell
}

# A web server on port 80, with a VOLUME and a directory in /var/lib that belong to user 1000.
make_service_image() {
    local tree=$1 version=$2 tar=$BATS_SUITE_TMPDIR/service.tar owned=$BATS_SUITE_TMPDIR/owned
    mkdir -p "$owned/data" "$owned/var/lib/app" "$owned/www"
    echo "version $version" | tee "$owned/www/index.html" "$owned/data/seed" >"$owned/var/lib/app/seed"
    tar -C "$tree" --owner=0 --group=0 -cf "$tar" .
    tar -C "$owned" --owner=0 --group=0 -rf "$tar" ./www
    tar -C "$owned" --owner=1000 --group=1001 -rf "$tar" ./data ./var/lib/app
    docker import --change 'VOLUME /data' \
        --change 'CMD ["/bin/sh", "-c", "trap exit TERM; httpd -f -p 80 -h /www & wait"]' \
        "$tar" "fred-test:web$version" >/dev/null
}

teardown_suite() {
    docker rmi fred-test:{busybox,worker,web1,web2,no-idle,no-shell} >/dev/null
}
