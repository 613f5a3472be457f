# shellcheck shell=bash

# What `docker run` needs to be told to make the container that `fred provision` makes.
docker_run_like() {
    echo docker run -d --name peer --init --security-opt no-new-privileges --cap-drop ALL \
        --cap-add={CHOWN,DAC_OVERRIDE,FOWNER,FSETID,SETUID,SETGID,KILL} --cpus 1 --memory 1g --memory-swap 1g \
        --pids-limit 2048 --network "$(fred inspect --json "$1" | jq -r .network)" -v /workspace -w /workspace \
        "$IMAGE" sleep infinity
}

write_stack() {
    cat >compose.yaml <<END
version: "2.4"
x-server: &server
  image: $IMAGE
  command: busybox httpd -f -h /etc
  init: true
  healthcheck: {test: [CMD, busybox, wget, -qO-, 127.0.0.1/passwd], interval: 1s}
services:
  db: *server
  cache: *server
  web:
    <<: *server
    depends_on: {db: {condition: service_healthy}, cache: {condition: service_healthy}}
END
}

bench_commands() {
    local id command
    workspace w
    id=$(container_of w)
    RUNS=${RUNS:-40} compare "exec true (docker exec)" '' "fred exec w true" '' "docker exec $id true"
    RUNS=${RUNS:-20} compare "provision (docker run -d)" 'fred rm -qf new' "fred provision new --image $IMAGE" \
        'docker rm -fv peer' "$(docker_run_like w)"
    RUNS=${RUNS:-3} compare "1 GiB through cat (docker exec -i)" '' "head -c 1G /dev/zero | fred exec -i w cat" \
        '' "head -c 1G /dev/zero | docker exec -i $id cat"
    write_stack
    RUNS=${RUNS:-5} compare "three services, healthy (docker-compose up)" 'fred rm -qf stack' "fred provision stack --compose compose.yaml" \
        'docker-compose -p peer rm -fs' "docker-compose -p peer up -d &&
            until [ \$(docker inspect -f {{.State.Health.Status}} peer_web_1) = healthy ]; do sleep 0.05; done"
    for command in "provision x --image $IMAGE" "exec x true" "cp compose.yaml x:/workspace" "logs x" ls "snapshot x" \
        "retain x" "restore x" "rm x" "run --image $IMAGE true"; do
        # shellcheck disable=SC2086 # the words of the command
        echo "requests of ${command%% *}: $(requests $command)"
    done
}
