# shellcheck shell=bash disable=SC2034,SC2119,SC2120,SC2154 # variables and functions shared with bats and the tests
# Loaded by every test file: a scratch store for each test, and a leak check after it.

bats_require_minimum_version 1.5.0
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
IMAGE=fred-test:busybox
SUITE_HOST=$DOCKER_HOST
# What run_fred and start_fred run: the build with sanitizers. Plain `fred` is the release build.
FRED=("$FRED_CHECKED")
# shellcheck source=scripts/lib/engine.sh
. "$ROOT/scripts/lib/engine.sh"
# shellcheck source=scripts/lib/packages.sh
. "$ROOT/scripts/lib/packages.sh"
# shellcheck source=scripts/lib/trees.sh
. "$ROOT/scripts/lib/trees.sh"
# shellcheck source=test/helpers/assert.bash
. "$ROOT/test/helpers/assert.bash"
# shellcheck source=test/helpers/servers.bash
. "$ROOT/test/helpers/servers.bash"

# Mount points that a test has made, for the teardown to undo.
MOUNTS=()

# A file that has a setup or teardown of its own calls these two from it.
common_setup() {
    cd "$BATS_TEST_TMPDIR" || return
    export FRED_STATE_DIR=$PWD/state FRED_CONFIG=$PWD/config.yaml NO_COLOR=1
    export ASAN_OPTIONS=log_path=$PWD/sanitizer:exitcode=99 UBSAN_OPTIONS=log_path=$PWD/sanitizer
    configure
}

common_teardown() {
    local status=0
    cd "$BATS_TEST_TMPDIR" || return
    configure
    stop_background "${FRED_PIDS[@]}"
    rm -f proxy/rule
    [ ! -e "$FRED_STATE_DIR/format.json" ] || empty_store || status=1
    stop_background "${SERVER_PIDS[@]}"
    destroy_own_engines
    [ "${#MOUNTS[@]}" = 0 ] || umount --quiet "${MOUNTS[@]}" || true
    if compgen -G 'sanitizer.*' >/dev/null; then
        cat sanitizer.* >&2
        status=1
    fi
    return $status
}

setup() {
    common_setup
}

teardown() {
    common_teardown
}

# configure [LINE...]: replaces the config. The lines win over the tests' defaults.
configure() {
    local default
    printf '%s\n' "$@" >"$FRED_CONFIG"
    for default in 'startup_verify_duration: 500ms' 'total_cpu_cores: 200' 'total_memory_mb: 400000'; do
        grep -q "^${default%%:*}:" "$FRED_CONFIG" || echo "$default" >>"$FRED_CONFIG"
    done
}

# run_fred [STATUS] ARGUMENTS...: runs fred with a time limit, and fails unless it exits with
# STATUS (0 if not given). Sets $output, $lines and $stderr.
run_fred() {
    local expected=0 announced=()
    if [[ ${1-} =~ ^[0-9]+$ ]]; then
        expected=$1
        shift
    fi
    [ "$expected" != 127 ] || announced=(-127)
    run "${announced[@]}" --separate-stderr timeout --foreground -k 10 "${FRED_TIMEOUT:-120}" "${FRED[@]}" "$@"
    printf '$ fred %s\n%s\n%s\n' "$*" "${output:0:2000}" "${stderr:0:4000}"
    [ "$status" = "$expected" ] || fail "exit code $status, expected $expected"
}

# start_fred ARGUMENTS...: runs fred in the background, its output in bg.out and bg.err. Sets $pid.
start_fred() {
    "${FRED[@]}" "$@" >bg.out 2>bg.err 3>&- &
    pid=$!
    FRED_PIDS+=("$pid")
}

# wait_fred STATUS [PID]
wait_fred() {
    local code=0
    wait_until 60 process_is_gone "${2:-$pid}" || fail "fred did not end"
    wait "${2:-$pid}" || code=$?
    cat bg.err
    [ "$code" = "$1" ] || fail "exit code $code, expected $1"
}

# workspace NAME [OPTIONS...]: as quickly as can be, so by the release build and with no network.
workspace() {
    local FRED=("${FRED[@]/#$FRED_CHECKED/fred}")
    run_fred provision --image "$IMAGE" --network none "$@"
}

# workspace_on_own_image NAME TAG: for a test that moves or removes the image. Its files are in ./tree.
workspace_on_own_image() {
    busybox_tree tree
    import_tree tree "$2"
    IMAGE=$2 workspace "$1"
}

# inside TARGET SCRIPT: prints what the script prints.
inside() {
    timeout 120 fred exec "$1" -c "$2"
}

# field LEASE JQ-FILTER
field() {
    fred inspect --json "$1" | jq -r "$2"
}

# container_of LEASE [SERVICE [INDEX]]
container_of() {
    field "$1" ".services[\"${2:-app}\"].instances[${3:-0}].container_id"
}

has_status() {
    [ "$(field "$1" .status 2>/dev/null)" = "$2" ]
}

store_id() {
    [[ $(<"$FRED_STATE_DIR/format.json") =~ [0-9a-f]{32} ]] && echo "${BASH_REMATCH[0]}"
}

# own_objects container|volume|network [OPTIONS...]: the names of this store's.
own_objects() {
    local kind=$1 options=(--format '{{.Name}}')
    shift
    [ "$kind" != container ] || options=(--all --format '{{.Names}}')
    docker "$kind" ls --filter "label=fred.store=$(store_id)" "${options[@]}" "$@"
}

own_images() {
    local id
    id=$(store_id)
    docker image ls --format '{{.Repository}}:{{.Tag}}' | grep -F -- "-${id:0:8}:" || true
    docker image ls --quiet --filter dangling=true --filter "label=fred.store=$id"
}

assert_no_containers_or_volumes() {
    assert_equal "$(own_objects container && own_objects volume)" ""
}

# One process for all four listings, since this runs after every test.
engine_leftovers() {
    local id listed
    id=$(store_id)
    listed=$(curl --silent --fail --retry 2 --retry-all-errors --unix-socket "${DOCKER_HOST#unix://}" \
        http://docker/{containers/json?all=1,volumes,networks,images/json}) || return
    # Podman remembers the names that an image once had.
    grep -oP "\"History\":\[[^]]*\](*SKIP)(*FAIL)|($id|-${id:0:8}:).{0,200}" <<<"$listed" || true
}

# Removes everything through fred, and then fails if anything is left.
empty_store() {
    local targets left
    mapfile -t targets < <(cd "$FRED_STATE_DIR" && find leases snapshots -name '*.json' |
        sed -E 's,^leases/,,; s,^snapshots/([^/]*)/,\1@,; s,\.json$,,')
    [ "${#targets[@]}" = 0 ] || timeout 300 fred rm -q -f --purge "${targets[@]}" || return
    [ "$(find "$FRED_STATE_DIR/cache" -name 'site-*' | wc -l)${#targets[@]}" != 00 ] || return 0
    timeout 300 fred reap -q || return
    left=$(engine_leftovers && find "$FRED_STATE_DIR"/{blobs,tmp,leases,snapshots} -type f)
    [ -z "$left" ] || fail "left behind: $left"
}

need_root() {
    [ "$(id -u)" = 0 ] || skip "needs root"
}

is_podman() {
    [ "${TEST_ENGINE-}" = podman ]
}

# need_docker_for WHAT: docs/engines.md lists each of these.
need_docker_for() {
    ! is_podman || skip "Podman cannot do this: $1"
}

# For what fred can do only by reading the engine's directories.
need_local_source() {
    fred doctor | grep -q 'snapshots are read locally' || skip "needs the local snapshot source"
}

# From here on run_fred runs as a user who is only in the socket's group.
become_unprivileged() {
    [ "$(id -u)" = 0 ] || return 0
    chmod a+rx "$BATS_TEST_TMPDIR" "$BATS_TEST_TMPDIR/.."
    chown -R 65534 .
    FRED=(setpriv --reuid 65534 --regid 65534 --groups "$(stat -Lc %g "${DOCKER_HOST#unix://}")"
        env HOME="$PWD" "$FRED_CHECKED")
}

has_running_container() {
    [ -e "$FRED_STATE_DIR/format.json" ] && [ -n "$(own_objects container --filter "status=${1:-running}")" ]
}
