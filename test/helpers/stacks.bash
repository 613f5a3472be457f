# shellcheck shell=bash

# serve NAME [OPTIONS...]: the web image as a service, with no network.
serve() {
    run_fred provision --image fred-test:web1 --serve --network none "$@"
}

# page_of TARGET: what its port 80 serves, fetched from the host.
page_of() {
    curl --silent --fail --max-time 10 "http://$(fred port "$1" 80)/"
}

# Writes stack.yaml: `web` starts once `db`, which serves its own host name, is healthy.
write_stack() {
    cat >stack.yaml <<'END'
services:
  db:
    image: fred-test:web1
    command: [sh, -c, 'trap exit TERM; echo db up; echo db noise >&2; hostname >/data/index.html; httpd -f -h /data & wait']
    health_check: {test: [CMD, wget, -qO-, 127.0.0.1]}
  web:
    image: fred-test:web1
    command: [sh, -c, 'trap exit TERM; wget -qO /data/saw db || exit 1; echo web up; httpd -f -h /www & wait']
    ports: {80/tcp: {}}
    health_check: {test: [CMD-SHELL, 'test -s /data/saw']}
    depends_on: {db: {condition: service_healthy}}
END
}

assert_reaches_own_db() {
    assert_equal "$(inside "$1/web" 'wget -qO- db')" "$(inside "$1/db" hostname)"
}

# race COUNT COMMAND...: runs COUNT copies at once, each with its number as a last argument, and
# prints how many ended with each exit code, as "0:3 5:47".
race() {
    local count=$1 number pids=()
    shift
    for ((number = 1; number <= count; number++)); do
        (code=0; "$@" "$number" >/dev/null 2>"race.$number.err" || code=$?; echo "$code" >"race.$number.code") 3>&- &
        pids+=("$!")
    done
    wait "${pids[@]}"
    sort -n race.*.code | uniq -c | awk '{print $2 ":" $1}' | xargs
    rm race.*.code
}
