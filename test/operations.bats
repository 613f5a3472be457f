#!/usr/bin/env bats
# Ingress, stats and doctor.

load helpers/common

start_resolvers() {
    local name addresses=()
    for name in dns1 dns2 dns3; do
        start_server /usr/bin/python3 "$ROOT/test/tools/resolver.py" "$name"
    done
    for name in dns1 dns2 dns3; do
        eventually test -s "$name.port"
        addresses+=("\"127.0.0.1:$(cat "$name.port")\",")
    done
    configure "ingress: {enabled: true, wildcard_domain: apps.test, entrypoint: websecure, custom_domain_dns_resolvers: [${addresses[*]}]}"
}

labels_of() {
    output=$(docker inspect -f '{{json .Config.Labels}}' "$(container_of "$@")")
}

@test "ingress labels each instance, and routes a domain only once a quorum of resolvers knows it" {
    local lease=019c1ee7-1aaf-7000-802c-ad775c72cc27
    start_resolvers
    echo shop.test >dns1
    echo '{"services": {"web": {"image": "fred-test:web1", "ports": {"53/udp": {}, "70/tcp": {}, "8080/tcp": {}}}}}' >web.json
    run_fred provision "$lease" -f web.json --domain shop.test
    assert_stderr "shop.test does not resolve yet"
    assert_contains "$(fred inspect "$lease")" https://web-eb13aa7.apps.test
    labels_of "$lease" web
    # shellcheck disable=SC2016 # Traefik's quotes
    assert_json --arg network "$(own_objects network)" 'with_entries(select(.key | test("traefik|fqdn|domain"))) == {
        "traefik.enable": "true", "traefik.docker.network": $network, "fred.fqdn": "web-eb13aa7.apps.test",
        "traefik.http.routers.fred-web-eb13aa7.rule": "Host(`web-eb13aa7.apps.test`)",
        "traefik.http.routers.fred-web-eb13aa7.entrypoints": "websecure",
        "traefik.http.routers.fred-web-eb13aa7.tls": "true",
        "traefik.http.routers.fred-web-eb13aa7.service": "fred-web-eb13aa7",
        "traefik.http.services.fred-web-eb13aa7.loadbalancer.server.port": "8080"}'

    assert_equal "$(fred reap)" ""
    echo shop.test >dns3
    run_fred reap
    assert_contains "$output" "shop.test resolves now"
    run_fred update "$lease" --scale web=2
    labels_of "$lease" web 1
    # shellcheck disable=SC2016
    assert_json '"traefik.http.routers.fred-web-eb13aa7-custom." as $c | .["fred.fqdn"] == "web-1-9ad8cfd.apps.test" and
        .[$c + "rule"] == "Host(`shop.test`)" and .[$c + "tls.certresolver"] == "http01" and
        .[$c + "middlewares"] == "security-headers@file" and .[$c + "service"] == "fred-web-eb13aa7-custom-svc" and
        .["fred.custom_domain"] == "shop.test"'

    run_fred 4 provision other -f web.json --domain shop.test
    local domain
    # shellcheck disable=SC2016
    for domain in 'a.test`) || Host(`b.test' Shop.test single x.apps.test; do
        run_fred 2 provision other -f web.json --domain "$domain"
    done
}

# bats test_tags=long
@test "an image cannot bring routes of its own, and a proxy on a tenant's network does not upset reap" {
    local tag=fred-test:routes-$BATS_SUITE_TEST_NUMBER proxy
    mkdir tree
    busybox_tree tree
    import_tree tree "$tag" --change 'LABEL traefik.enable=true fred.role=helper'
    run_fred provision w --image "$tag"
    labels_of w
    assert_json '.["traefik.enable"] == "false" and .["fred.role"] == "lease"'
    configure 'ingress: {enabled: true, wildcard_domain: apps.test, entrypoint: web, custom_domain_dns_check_disabled: true}'
    run_fred 2 provision x --image "$tag"
    assert_stderr "choose its own routes"

    proxy=$(docker run -d --network "$(own_objects network)" "$IMAGE" sleep 100)
    fred rm w
    run_fred reap
    assert_output ""
    docker rm -f "$proxy"
    docker rmi "$tag"
}

@test "stats shows the pool, the tenants and the blob store, as text, JSON and metrics" {
    configure 'total_cpu_cores: 4' 'total_memory_mb: 4096'
    workspace a --tenant 'quo"te\ é'
    workspace b
    inside b 'head -c 2m /dev/urandom >f'
    fred snapshot b && fred snapshot b
    fred retain b
    fred reap
    run_fred stats --json --usage
    assert_json '.total_cpu_cores == 4 and .allocated_cpu_cores == 1 and .available_cpu_cores == 3 and
        .total_memory_mb == 4096 and .allocated_memory_mb == 1024 and .available_memory_mb == 3072 and
        .total_disk_mb == null and .allocated_disk_mb == 4096 and .available_disk_mb == null and
        .active_containers == 1 and .blob_store.deduplicated_bytes > 2e6 and .used_disk_bytes > 2e6 and
        (.tenants[0] | .tenant == "default" and .leases == 1 and .allocated_cpu_cores == 0 and .allocated_disk_mb == 2048)'
    run_fred stats
    assert_matches "$output" 'Memory +1 GiB +4 GiB +\[#+\.+\] 25%'

    run_fred stats --prometheus -o fred.prom
    promtool check metrics <fred.prom
    grep -qxF 'fred_leases{status="retained"} 1' fred.prom
    grep -qxF 'fred_tenant_allocated_cpu_cores{tenant="quo\"te\\ é"} 1' fred.prom
    grep -qE '^fred_last_good_sweep_timestamp_seconds [0-9]{10}$' fred.prom
    run_fred stats --prometheus -H unix:///nowhere
    assert_matches "$output" 'fred_engine_up\{[^}]*\} 0'
}

@test "doctor gives a remedy with each finding, and fails only for real faults" {
    configure 'listen_addr: ":9001"' 'callback_db_path: x'
    workspace w --ttl 1ms
    (FRED_STATE_DIR=$PWD/other workspace foreign)
    run_fred doctor --json
    assert_json 'all(.level == "ok" or .hint != null) and (map(.message) | join("\n") |
        test("no effect: listen_addr, callback_db_path") and test("past their deadline: w") and test("API 1\\.") and
        test("image store") and test("snapshots are read") and test("not enforced") and test("other state directories") and test("iptables"))'
    FRED_STATE_DIR=$PWD/other empty_store

    chmod 755 state/leases
    echo '{' >state/leases/x.json
    run_fred 1 doctor -q
    assert_contains "$output" "has mode 755"
    assert_contains "$output" "x.json is damaged"
    run_fred 1 doctor -H unix:///nowhere
    assert_contains "$output" "cannot reach the engine"
    configure 'nosuch: 1'
    run_fred 1 doctor
}
