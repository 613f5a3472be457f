#!/usr/bin/env bats
# What fred refuses, as tables: each row gives words of the message, and the input that draws it.

load helpers/common

# each_row FUNCTION: calls it with the row's fields, and fails at the end if any row did.
each_row() {
    local fields rows=0 wrong=0
    while IFS='|' read -r -a fields -u 8; do
        rows=$((rows + 1))
        "$1" "${fields[@]}" >row.log 2>&1 </dev/null || { wrong=$((wrong + 1)) && cat row.log; }
    done 8<&0
    ((rows > 0 && wrong == 0)) || fail "$wrong of $rows rows are wrong"
}

# The arguments are shell text.
refuses_command() {
    eval "run_fred $1 $3" && assert_stderr "$2"
}

refuses_config() {
    printf '%b\n' "$2" >bad.yaml
    run_fred 2 --config bad.yaml validate && assert_stderr "$1"
}

refuses_manifest() {
    echo "{image: x, $2}" >bad.yaml
    run_fred 2 validate -f bad.yaml && assert_stderr "$1"
}

refuses_compose() {
    echo "{services: {a: {image: x, $2}}, ${3-}}" >bad.yaml
    run_fred 2 validate --compose bad.yaml && assert_stderr "$1"
}

@test "mistakes on the command line" {
    export DOCKER_HOST=unix:///nowhere
    echo 'services: {a: {image: x}, b: {image: x}}' >two.yaml
    mkdir broken && touch file && mkdir -p orphaned/leases && touch orphaned/leases/w.json
    echo '{' >broken/format.json
    each_row refuses_command <<'END'
2|--all takes no value|ls --all=1
2|--ttl needs a value: DUR|renew w --ttl
2|needs more arguments|stop
2|unexpected argument 'b'|snapshot a b
2|use `fred inspect`|ls w
2|--columns is for the table|ls --json -o name
2|the columns are name,|ls -o nosuch
2|a snapshot has no status|ls --snapshots --filter status=ready
2|is not status=STATUS|ls --filter colour=red
2|name what to remove|rm
2|say where to write it|export w@s
2|write LEASE@NAME|export w -o f
2|neither a duration|logs w --since yesterday
2|is not LEASE[/SERVICE[/INDEX]]|logs a/b/c/d
2|is not a port|port w http
2|cannot be used together|stats --prometheus --json
2|say what to provision|provision w
2|goes only with --image|provision w -f two.yaml --serve
2|--if-absent needs a name|provision --image x --if-absent
2|a variable needs a name|provision --image x -e =1
2|must be UTF-8|provision --image x -e A=$'\xff'
2|a tenant is 1 to 128|provision --image x --tenant ''
2|no empty side|provision --image x -u a:
2|a label needs a printable name|provision --image x -l =1
2|is not [[IP:]HOSTPORT:]PORT|provision --image x -p nowhere:1:2
2|asked for twice|provision --image x -p 80:1 -p 80:2
2|cannot share the host port|provision --image x -p '[::1]:80:1' --scale app=2
2|a mount needs type=|provision --image x --mount type=bind
2|nothing may be mounted at /proc/x|provision --image x --volume /proc/x
2|must be an absolute path|provision --image x --serve -w relative
2|needs swarm.manager|provision --image x --constraint a==b
2|needs ingress.enabled|provision --image x --domain a.test
2|there is no service 'c'|provision -f two.yaml --scale c=2
2|say which service|provision -f two.yaml --volume /v
2|publish a stack's ports in its file|provision -f two.yaml -p 80
2|need a network|provision -f two.yaml --network none
2|at most 1024 instances|provision -f two.yaml --scale a=1000 --scale b=1000
2|longer than 255 characters|provision --image "$(printf 'a%.0s' {1..300})x"
2|may not hold a password|provision --image x -H ssh://a:b@127.0.0.1
2|longer than a socket's may be|provision --image x -H "unix:///$(printf 'a%.0s' {1..200})"
2|is not one|restore w --replace
125|say where to run it|run true
125|is not SRC:DST|run --image x --copy-in a true
125|name a path|run --image x --copy-out a:- true
9|format.json|--state-dir broken ls
9|holds leases but no|--state-dir orphaned ls
1|Not a directory|--state-dir file/state ls
END
}

@test "mistakes in the config" {
    each_row refuses_config <<'END'
must be one of debug,|log_level: loud
must be one of plain, btrfs, xfs, zfs|volume_filesystem: ext4
needs volume_data_path|volume_filesystem: xfs
must be an absolute path|volume_data_path: here
cannot be used with swarm.manager|volume_data_path: /v\nswarm: {manager: "unix:///m"}
there is no profile 'b'|sku_mapping: {a: b}
must be an IP address|host_bind_ip: localhost
must be a host name|host_address: a b
must be an IPv4 range|network_pool: 10.0.0.0/30
give either this or|callback_secret: a\ncallback_secret_file: /a
needs network_isolation|network_isolation: false\ningress: {enabled: true}
is not HOST:PORT|ingress: {enabled: true, custom_domain_dns_resolvers: ["a:b"]}
more than the number of resolvers|ingress: {enabled: true, custom_domain_dns_quorum: 4}
must be printable|name: "\\t"
there is no anchor 'a'|name: *a
may not hold a NUL|name: "\\0"
only maps can be merged|<<: 1
a key must be text|[a]: 1
more than one document|name: a\n---\nname: b
END
}

@test "mistakes in a manifest or a Compose file" {
    each_row refuses_manifest <<'END'
is given twice|ports: {80/tcp: {}, 80/TCP: {}}
only one port of a service|ports: {80/tcp: {ingress: true}, 81/tcp: {ingress: true}}
must be a port number|expose: ["0"]
needs a test|health_check: {retries: 1}
CMD or CMD-SHELL|health_check: {test: [CMD]}
did you mean 30s?|health_check: {test: [NONE], interval: 30}
is a tmpfs already|tmpfs: [/tmp/]
nothing may be mounted|tmpfs: [/dev/x]
at most 4 are allowed|tmpfs: [/a, /b, /c, /d, /e]
only for the services of a stack|depends_on: {a: {condition: service_started}}
END
    each_row refuses_compose <<'END'
working_dir: must be an absolute path|working_dir: here
must be a signal|stop_signal: a b
longer than a day|stop_grace_period: 2d
'30' is not a duration|stop_grace_period: 30
hostname: must be|hostname: a b
container_name: must be|container_name: a b
is not a capability|cap_add: [a b]
must be a platform|platform: Linux
is not an IP address|ports: ["a:1:1"]
must be of one length|ports: ["1-3:1-2"]
at most 1024 ports|ports: ["1-2000"]
must be tcp or udp|ports: [1/sctp]
takes no host port|expose: ["1:1"]
two things are mounted at /a|volumes: [/a], tmpfs: /a
'shared' is not supported|volumes: ["./a:/a:shared"]
must be [SOURCE:]TARGET[:MODE]|volumes: ["a:b:c:d"]
must be of type volume|volumes: [{type: npipe, target: /a}]
must name one of the top-level secrets|secrets: [a]
only the local driver|init: true|volumes: {v: {driver: nfs}}
END
}

# bats test_tags=long
@test "commands on a lease that is in no state for them" {
    run_fred 7 provision empty --image 127.0.0.1:1/absent
    workspace kept --scale app=2
    fred retain kept
    workspace live --read-only
    workspace foreign --tenant other
    fred snapshot live --name s
    fred export live@s -o s.tar.gz
    run_fred provision halted --image "$IMAGE" -p 80
    fred stop halted
    job=$(fred run -d --image "$IMAGE" --network none sleep 999)
    echo 'services: {a: {image: "fred-test:web1"}, b: {image: "fred-test:web1", depends_on: {a: {condition: service_healthy}}}}' >unchecked.yaml
    mkdir dir && touch file
    each_row refuses_command <<'END'
4|before it had containers|start empty
4|no data to keep|retain empty
4|anything to renew|renew empty
4|nothing to keep|snapshot empty
4|fred restore kept|stop kept
4|--for DURATION|renew kept
2|would destroy the others' data|restore kept --scale app=1
4|another tenant's lease|restore live@s foreign --replace
4|another tenant's lease|import s.tar.gz foreign
4|it is a job|stop "$job"
4|it is a job|update "$job"
4|it is a job|snapshot "$job"
4|cannot be replaced|restore live@s "$job" --replace
125|is itself a job|run --in "$job" true
4|the lease is stopped|port halted 80
3|has no service 'db'|logs live/db
3|there is no release 9|update live --to-release 9
2|needs swarm.manager|move live
4|its engine is there|rm --forget live
2|--path takes the absolute path|export live@s --path workspace -o out
3|the directory nosuch does not exist|cp live:/etc/group nosuch/f
3|/etc/group is not a directory|cp live:/etc/group/f .
2|is not a directory|cp live:/etc/group live:/etc/passwd file
2|no group 'nosuch'|provision x --image "$IMAGE" -u worker:nosuch
2|neither it nor its image has a health check|provision x --compose unchecked.yaml
7|no image with this ID|provision x --image 0123456789abcdef
END
}

# bats test_tags=long
@test "an engine that drops a limit draws a warning, and in production_mode a refusal" {
    start_proxy
    export DOCKER_HOST=$PROXY
    proxy_rule /info 'swap "PidsLimit":true "PidsLimit":false'
    workspace w
    assert_stderr "a limit is not enforced: the engine cannot limit PIDs"
    assert_contains "$(fred doctor)" "it cannot limit: PIDs"
    configure 'production_mode: true'
    run_fred 2 provision x --image "$IMAGE" --network none
    DOCKER_TLS=1 run_fred 2 provision x --image "$IMAGE" -H tcp://127.0.0.1:1
    assert_stderr "without checking its certificate"
    proxy_rule containers/create 'swap "Warnings":[] "Warnings":["Limitation discarded."]'
    run_fred 2 provision x --image "$IMAGE" --network none
    assert_stderr "Limitation discarded"
    assert_equal "$(fred ls -aq)" w
}

# bats test_tags=long
@test "replies that make no sense are exit 6, and an engine that is gone can be forgotten" {
    start_proxy
    workspace w -H "$PROXY"
    proxy_rule _ping fail
    run_fred 6 stop w
    assert_stderr "refused a ping"
    proxy_rule _ping 'version unknown'
    run_fred 6 stop w
    assert_stderr "is not a Docker engine"
    proxy_rule images/json 'fail content digest sha256:0: not found'
    run_fred 1 reap
    assert_equal "$(grep -c images/json proxy/requests)" 5
    proxy_rule containers/json 'swap "Id" Id'
    run_fred 6 stop w
    assert_stderr "cannot understand"
    run_fred inspect w
    assert_contains "$output" "ready (not checked)"
    run_fred rm --forget w
    proxy_rule
    run_fred rm --purge w
    assert_contains "$output" "its record was missing"
}

# bats test_tags=long
@test "a login that cannot be read, a full network_pool, and a volume that is lost or another's" {
    mkdir docker
    export DOCKER_CONFIG=$PWD/docker
    echo '{"auths": {"127.0.0.1:1": {"auth": "?"}}}' >docker/config.json
    run_fred 7 provision x --image 127.0.0.1:1/a
    assert_stderr "the saved login for 127.0.0.1:1 is damaged"
    echo '{"credsStore": "absent"}' >docker/config.json
    run_fred 7 provision x --image 127.0.0.1:1/a
    assert_stderr "docker-credential-absent is not installed"
    unset DOCKER_CONFIG

    configure 'network_pool: 10.77.77.0/24'
    run_fred provision w --image "$IMAGE" --volume /second --volume /third
    run_fred 5 provision y --image "$IMAGE" --tenant other
    assert_stderr "has no free subnet"

    local second third
    second=$(field w '.services.app.instances[0].volumes["/second"]')
    third=$(field w '.services.app.instances[0].volumes["/third"]')
    inside w 'echo data >f'
    fred retain w
    docker volume rm "$second" "$third"
    run_fred 3 snapshot w
    assert_contains "$(fred doctor)" "its volume at /second is gone"
    docker volume create "$third"
    run_fred 4 restore w
    assert_stderr "was not made by this state directory"
    docker volume rm "$third"
    run_fred restore w
    assert_stderr "the volume at /second of app is gone from the engine, and starts empty"
    assert_equal "$(inside w 'cat f')" data
}
