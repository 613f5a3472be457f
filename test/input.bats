#!/usr/bin/env bats
# Manifests, Compose files and the config: what is refused, and how it is told. No engine is used.

load helpers/common

setup() {
    common_setup
    export DOCKER_HOST=unix:///nowhere
}

@test "every fault is reported at once, with its file, line, key and rule" {
    cat >bad.yaml <<'END'
services:
  Web:
    image: quay.io/x/y
    prots: {}
    env: {ld_preload: x}
    depends_on: {db: {condition: service_healthy}}
  db:
    image: redis
    stop_grace_period: 10m
END
    run_fred 2 provision -f bad.yaml
    assert_stderr "bad.yaml:4: services.Web.prots: unknown key; did you mean 'ports'?" \
        "bad.yaml:5: services.Web.env.ld_preload: a manifest may not set" \
        "bad.yaml:9: services.db.stop_grace_period: must be from 1s to 120s" \
        "bad.yaml:2: services.Web: a service's name" "bad.yaml:3: services.Web.image: the registry quay.io is not allowed" \
        "bad.yaml:6: services.Web.depends_on.db: 'db' has no health check"
    run_fred 2 validate -f bad.yaml --json
    assert_json 'length == 6 and all(.level == "error" and has("where") and has("message") and has("hint"))'
}

@test "the schema and the validator agree, and no manifest can loosen a lease" {
    /usr/bin/python3 "$ROOT/test/tools/check_schema.py" "$ROOT/schema/manifest.schema.json" "$ROOT/test/data/manifests.yaml"
}

@test "a byte-order mark, UTF-16 and CRLF read like a clean file, and Latin-1 is refused by line" {
    printf 'image: redis\nlabels: {fred.é: x}\n' >clean
    local expected form
    expected=$(fred validate -f - <clean 2>&1 || true)
    assert_contains "$expected" "<stdin>:2: labels.fred.é"
    (printf '\xef\xbb\xbf' && cat clean) >bom
    sed 's/$/\r/' clean >crlf
    iconv -t UTF-16 crlf >utf16
    iconv -t UTF-16BE clean >utf16be
    for form in bom crlf utf16 utf16be; do
        run_fred 2 validate -f - <"$form"
        assert_equal "$stderr" "$expected"
    done
    iconv -t LATIN1 clean >latin
    run_fred 2 validate -f latin
    assert_stderr "line 2 is not UTF-8"
    printf 'name: é\r\nlisten_addr: ":9001"\r\ndocker_host: ""\r\n' | iconv -t UTF-16 >wide.yaml
    run_fred --config wide.yaml validate
}

@test "repeated keys, deep nesting, alias bombs and large files are refused" {
    local level
    echo '{"image": "a", "env": {"A": "1", "A": "2"}}' >repeated
    head -c 500000 /dev/zero | tr '\0' '[' >deep
    echo 'a0: &a0 [x, x, x, x, x, x, x, x, x]' >bomb
    for level in {1..20}; do
        echo "a$level: &a$level [$(printf "*a$((level - 1)), %.0s" {1..9})]" >>bomb
    done
    FRED_TIMEOUT=20
    run_fred 2 validate -f repeated
    assert_stderr "the key 'A' is given twice"
    run_fred 2 validate -f deep
    assert_stderr "nested more than"
    run_fred 2 validate --compose bomb
    assert_stderr "too large once its aliases are expanded"
    run_fred 2 validate -f /dev/zero
    assert_stderr "larger than the limit of 1 MiB"
}

@test "Compose: what is not supported is refused by name, and -f hints at --compose" {
    cat >compose.yaml <<'END'
services:
  a:
    image: x
    build: .
    privileged: true
    network_mode: host
    ports: [22:22, 99999]
    volumes: ["undeclared:/v"]
    environment: {A: "${NEEDED:?set it}"}
END
    run_fred 2 validate --compose compose.yaml
    assert_stderr "compose.yaml:4: services.a.build: 'build' is not supported" "'privileged' is not" "'network_mode' is not" \
        "services.a.ports[1]" "'undeclared' is not declared" "NEEDED must be set: set it"
    refute_contains "$stderr" "ports[0]"
    run_fred 2 validate -f compose.yaml
    assert_stderr "hint: this looks like a Compose file; give it to --compose"
}

@test "the config is checked as a whole, and allowed_registries binds the operator too" {
    configure 'total_cpu_cores: 2' 'tenant_quota: {max_cpu_cores: 4}' 'callback_secret: hunter2' 'default_sku: nosuch' \
        'ingress: {enabled: true}' 'provision_timeout: soon' 'production_mode: yes' 'callback_insecure_skip_verify: true'
    run_fred 2 validate
    assert_stderr "may not exceed total_cpu_cores" "32 bytes or more" "no SKU 'nosuch'" ingress.wildcard_domain \
        "config.yaml:6: provision_timeout" "refused in production_mode"
    refute_contains "$stderr" hunter2

    configure 'allowed_registries: [registry.example:5000]' 'production_mode: true'
    run_fred 2 provision w --image registry.example/app
    assert_stderr "the registry registry.example is not allowed"
    echo '{"image": "registry.example:5000/app"}' >ok.json
    run_fred validate -f ok.json
    echo '{"image": "registry.example:5000/app", "ports": {"80/tcp": {"host_port": 80}}}' >fixed.json
    run_fred 2 validate -f fixed.json
    assert_stderr "refused in production_mode"
    run_fred --config "$ROOT/examples/config.yaml" validate
}

@test "a duration needs its unit, and the file with the callback secret must be usable" {
    configure 'retention_max_age: 2592000' 'callback_secret_file: secret'
    run_fred 2 validate
    assert_stderr "'2592000' is not a duration" "callback_secret_file: must be an absolute path"
    configure "callback_secret_file: $PWD/secret"
    run_fred 2 validate
    echo short >secret
    run_fred 2 provision w --image "$IMAGE" --callback-url http://127.0.0.1:1/
    assert_stderr "32 bytes or more"
    configure 'allowed_registries: [registry.example]' 'swarm: {manager: "unix:///nowhere"}'
    run_fred 2 validate
    assert_stderr "swarm.hold_image"
}

@test "an option that could have no effect is refused" {
    configure 'production_mode: true' 'swarm: {manager: "unix:///nowhere"}'
    run_fred 2 provision w --image "$IMAGE" --disk 1g
    assert_stderr "--disk: production_mode refuses"
    run_fred 2 provision w --image "$IMAGE" --constraint a==b -H "$DOCKER_HOST"
    run_fred 125 run -d --image "$IMAGE" --copy-out a:b true
    echo 'services: {a: {image: x, mem_limit: 1m, volumes: ["./v:/v:z"]}}' >compose.yaml
    run_fred 2 validate --compose compose.yaml
    assert_stderr "the memory limit must be" "'z' is ignored"
}

@test "a tab or a no-break space, which cannot be seen, is named" {
    printf 'services:\n\tapp: {image: a}\n' >tab.yaml
    run_fred 2 validate -f tab.yaml
    assert_stderr "tab.yaml:2" "a tab"
    printf 'services:\n  app:\n    image:\302\240a\n    init: true\n' >space.yaml
    run_fred 2 validate -f space.yaml
    assert_stderr "no-break space"
}
