#!/usr/bin/env bats
# Redis, PostgreSQL and nginx as hardened services, from the manifests in examples/.

load ../helpers/common
load ../helpers/stacks

# The images are made of Debian's packages, under the names that the examples use.
setup_file() {
    [ -n "${TEST_ENGINE_DIR-}" ] || skip "its images may only go into a private engine"
    local tree
    tree=$(debian_tree programs bookworm essential redis-server postgresql nginx-light curl)
    mkdir -p "$tree/data" "$tree/var/lib/postgresql/data"
    chroot "$tree" sh -c 'chown redis: /data; chown postgres: /var/lib/postgresql/data; chmod 700 /var/lib/postgresql/data'
    cat >"$tree/etc/nginx/nginx.conf" <<'END'
daemon off; pid /tmp/nginx.pid; error_log stderr; events {}
http { server { listen 8080; return 200 "nginx\n"; } }
END
    # shellcheck disable=SC2016 # expanded in the container
    echo '[ -e "$PGDATA/PG_VERSION" ] || initdb -A trust; exec postgres -k /tmp -h "*"' >"$tree/postgres.sh"
    chroot "$tree" chown -R www-data: /var/lib/nginx /var/log/nginx
    tar -C "$tree" --numeric-owner -c . | docker import - fred-test:programs
    derive redis:7 'VOLUME /data' 'CMD ["redis-server", "--dir", "/data"]'
    derive nginxinc/nginx-unprivileged 'USER www-data' 'CMD ["/usr/sbin/nginx"]'
    derive postgres:15 'VOLUME /var/lib/postgresql/data' 'STOPSIGNAL SIGINT' 'CMD ["sh", "/postgres.sh"]' \
        'ENV PGDATA=/var/lib/postgresql/data PGHOST=/tmp PATH=/usr/lib/postgresql/15/bin:/usr/bin:/bin'
}

derive() {
    printf '%s\n' 'FROM fred-test:programs' "${@:2}" | DOCKER_BUILDKIT=0 docker build --quiet --tag "$1" -
}

assert_hardened() {
    assert_equal "$(inside "$1" 'grep CapBnd /proc/1/status | tr -dc 1-9; touch /x 2>/dev/null || echo read-only')" read-only
    [ "$(inside "$1" 'id -u')" != 0 ]
}

sql() {
    fred exec "$1/db" psql -Atqc "$2"
}

rows_reach() {
    [ "$(sql shop 'select count(*) from t')" -ge "$1" ]
}

@test "Redis keeps its data through a retain and an update" {
    run_fred provision cache -f "$ROOT/examples/redis.json"
    assert_hardened cache
    fred exec cache redis-cli set key value
    run_fred retain cache --archive
    run_fred restore cache
    run_fred update cache --memory 256m
    assert_equal "$(fred exec cache redis-cli get key)" value
}

@test "PostgreSQL, snapshotted under load, recovers every transaction that was committed before" {
    local round committed
    run_fred provision shop -f "$ROOT/examples/shop.yaml"
    assert_hardened shop/db
    assert_hardened shop/web
    assert_equal "$(curl -s "http://$(fred port shop/web 8080)/")" nginx
    sql shop 'create table t (id serial primary key, padding text)'
    fred exec -d shop/db -c "echo \"insert into t (padding) values (repeat(md5(random()::text), 50));\" >/tmp/load;
        pgbench -n -c 1 -T 300 -f /tmp/load"
    for round in 1 2 3; do
        eventually rows_reach $((round * 500))
        committed=$(sql shop 'select max(id) from t')
        run_fred snapshot shop
        run_fred restore shop@latest copy
        assert_equal "$(sql copy "select count(*) from t where id <= $committed")" "$committed"
        assert_contains "$(fred logs copy/db 2>&1)" "automatic recovery in progress"
        fred rm copy
    done
}
