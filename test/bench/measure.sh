# shellcheck shell=bash
# Timing, and printing what was found.

# compare TITLE PREPARE COMMAND [PREPARE COMMAND]...: medians, and the first over each other one.
compare() {
    local title=$1 arguments=()
    shift
    while [ $# -gt 0 ]; do
        arguments+=(--prepare "${1:-true}" "$2")
        shift 2
    done
    hyperfine --style none --warmup 1 --runs "${RUNS:-7}" --export-json times.json "${arguments[@]}" 2>hyperfine.err ||
        { cat hyperfine.err >&2 && return 1; }
    jq -r --arg title "$title" '.results | map(.median) | .[0] as $ours
        | "\($title): \($ours * 1000 | round) ms" + (.[1:]
        | map("; against \(. * 1000 | round) ms, \($ours / . * 100 | round / 100) x") | add // "")' times.json
}

# requests ARGUMENTS...: how many requests that fred command makes.
requests() {
    fred -v "$@" 2>&1 >/dev/null | grep -cE '\b(GET|HEAD|POST|PUT|DELETE) /'
}

# peak TITLE ARGUMENTS...
peak() {
    command time -f %M -o peak fred -q "${@:2}" >/dev/null
    echo "$1: $(($(cat peak) / 1024)) MiB at most"
}

container_of() {
    fred inspect --json "$1" | jq -r '.services.app.instances[0].container_id'
}

# The host's directory of a workspace's volume.
volume_of() {
    docker inspect --format '{{range .Mounts}}{{.Source}}{{end}}' "$(container_of "$1")"
}

workspace() {
    fred provision --image "$IMAGE" "$@" >/dev/null
}

# noise SIZE: bytes that neither compress nor repeat.
noise() {
    head -c "$1" < <(openssl enc -aes-128-ctr -pbkdf2 -k "$RANDOM" </dev/zero 2>/dev/null)
}
