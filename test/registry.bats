#!/usr/bin/env bats
# Pulling, from a registry on loopback that wants a password.

load helpers/common

setup() {
    common_setup
    REGISTRY=127.0.0.1:$(free_port)
    export DOCKER_CONFIG=$PWD/docker
    htpasswd -Bbc passwords ci 's3cret?>' 2>/dev/null
    cat >registry.yaml <<END
version: 0.1
storage: {filesystem: {rootdirectory: $PWD/registry}}
http: {addr: "$REGISTRY"}
auth: {htpasswd: {realm: test, path: $PWD/passwords}}
END
    start_server docker-registry serve registry.yaml >registry.log 2>&1
    eventually curl -so /dev/null "http://$REGISTRY/v2/"
    mkdir docker
    echo "{\"auths\": {\"$REGISTRY\": {\"auth\": \"$(printf 'ci:s3cret?>' | base64)\"}}}" >docker/config.json
}

# publish VERSION: makes that the registry's app:1, and leaves the engine without it.
publish() {
    busybox_tree tree
    echo "$1" >tree/version
    import_tree tree "$REGISTRY/team/app:1"
    docker push --quiet "$REGISTRY/team/app:1"
    docker rmi "$REGISTRY/team/app:1"
}

forget_image() {
    docker rmi -f "$1" >/dev/null
}

# bats test_tags=long
@test "a login from config.json or a helper; denied, not found and rate-limited are told apart" {
    local image=$REGISTRY/team/app:1
    publish first
    DOCKER_CONFIG=$PWD/none run_fred 7 provision w --image "$image"
    assert_stderr "access denied" "docker login $REGISTRY"
    run_fred 7 provision w --image "$REGISTRY/team/app:2"
    assert_stderr "not found"

    start_proxy
    proxy_rule images/create 'fail toomanyrequests: slow down'
    run_fred 7 provision limited --image "$image" -H "$PROXY"
    assert_stderr rate-limited
    proxy_rule images/create 'fail received unexpected HTTP status: 503 Service Unavailable'
    start_fred provision retried --image "$image" --network none -H "$PROXY"
    eventually grep -q "trying again" bg.err
    proxy_rule
    wait_fred 0

    mkdir bin
    printf '#!/bin/sh\necho %s\n' "'{\"Username\": \"ci\", \"Secret\": \"s3cret?>\"}'" >bin/docker-credential-test
    chmod +x bin/*
    echo '{"credsStore": "test"}' >docker/config.json
    PATH=$PWD/bin:$PATH run_fred provision w --image "$image" --network none --pull always -v --json
    assert_json '.services.app.instances[0].image_digest | test("/team/app@sha256:")'
    refute_contains "$stderr" s3cret
    fred rm w retried
    forget_image "$image"
}

# bats test_tags=long
@test "a restore pulls a missing base by its digest, and refuses another that has its tag" {
    local image=$REGISTRY/team/app:1 id
    publish first
    run_fred provision w --image "$image" --network none
    id=$(field w '.services.app.instances[0].image_id')
    run_fred snapshot w
    fred rm w
    forget_image "$id"
    publish second
    run_fred restore w@latest
    assert_equal "$(inside w 'cat /version')" first

    fred rm w
    fred reap
    own_images | xargs -r docker rmi -f
    docker image rm -f "$id" || true
    docker pull --quiet "$image"
    stop_background "${SERVER_PIDS[@]}"
    run_fred 7 restore w@latest
    assert_stderr "the base image is gone"
    forget_image "$image"
}
