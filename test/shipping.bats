#!/usr/bin/env bats
# What is installed beside the binary, and what the documents tell people to type.

load helpers/common
load helpers/stacks
load helpers/terminal

install_here() {
    DESTDIR=$PWD/root cmake --install "$RELEASE_BUILD" --prefix /opt/fred >/dev/null
    SHARE=$PWD/root/opt/fred/share
}

# candidates WORD...
candidates() {
    fred __complete -- "$@" | cut -f1
}

# Runs the fred commands of a document's sh blocks, with the test's images for the real ones.
run_commands_of() {
    awk '/^```/ { inside = $0 == "```sh"; next } inside' "$ROOT/$1" | grep -vE '^(scripts/|cmake|sudo|git clone)' |
        sed -E "s,(debian|gcc):12,$IMAGE,; s,postgres:15,fred-test:web1," >commands.sh
    grep -q '^fred ' commands.sh
    bash -eux commands.sh
}

@test "each command has a manual page with its options, and a page names no option that is not there" {
    local verb option known page
    install_here
    known=$(for verb in $(candidates ''); do candidates "$verb" -; done | sort -u)
    for verb in $(candidates ''); do
        page=$(sed 's/\\-/-/g; s/\\&//g' "$SHARE/man/man1/fred-$verb.1" "$SHARE/man/man1/fred.1")
        for option in $(candidates "$verb" -); do
            [[ $page == *"$option"[!a-z-]* ]] || fail "fred-$verb(1) lacks $option"
        done
        assert_equal "$(grep -cE '^\.SH (EXAMPLES|EXIT STATUS)' "$SHARE/man/man1/fred-$verb.1")" 2
    done
    assert_equal "$(grep -ohE '\*(fred [a-z]+ )?--[a-z-]+' "$ROOT"/man/*.scd | grep -oE -- '--.*' | sort -u | comm -23 - <(echo "$known"))" ""
    assert_contains "$(MANPATH=$SHARE/man fred help config)" callback_secret_file
}

@test "the units are installed with the binary's place, and are sound" {
    cmake --install "$RELEASE_BUILD" --prefix "$PWD/prefix" >/dev/null
    grep -qx "ExecStart=$PWD/prefix/bin/fred reap" prefix/lib/systemd/system/fred-reap.service
    run systemd-analyze verify --man=no "$PWD"/prefix/lib/systemd/system/*
    assert_equal "$status$(grep fred <<<"$output")" 0
}

@test "bash, zsh and fish complete commands, options, leases, snapshots, SKUs and files" {
    local shell
    install_here
    workspace builder
    fred snapshot builder --name tested
    touch stack.yaml
    for shell in "bash --norc" "zsh -f" "fish --no-config"; do
        terminal_start 120 24 env HOME="$PWD" sh -c "$shell"
        case $shell in
        bash*) terminal_type ". $SHARE/bash-completion/completions/fred; echo rea''dy" ;;
        zsh*) terminal_type "fpath+=($SHARE/zsh/vendor-completions); autoload compinit; compinit -uD; echo rea''dy" ;;
        fish*) terminal_type "source $SHARE/fish/vendor_completions.d/fred.fish; echo rea''dy" ;;
        esac
        terminal_wait '^ready'
        terminal send-keys 'fred rest' 'o' Tab 'builder@t' Tab '--sk' Tab 'docker-l' Tab
        terminal_wait 'fred restore builder@tested --sku docker-large'
        terminal send-keys C-u 'fred update bui' Tab '-f stac' Tab
        terminal_wait 'fred update builder -f stack.yaml'
        terminal kill-server
        eventually process_is_gone "${SERVER_PIDS[-1]}"
    done
}

@test "the README's commands run" {
    mkdir src
    echo 'echo passed' >src/test.sh
    run_commands_of README.md
}

# bats test_tags=long
@test "the CI recipes run, twice" {
    mkdir ci
    echo 'echo run >>/workspace/cache; mkdir -p out; cp /workspace/cache out' >ci/test.sh
    echo 'echo seeded >/data/table' >ci/seed.sh
    echo 'wget -qO- db/ && [ -s /data/table ]' >ci/integration.sh
    cat >ci/db.yaml <<<'services: {db: {image: "fred-test:web1"}}'
    for job in 1 2; do
        JOB=$job run_commands_of docs/ci.md
    done
    assert_equal "$(xargs <out/cache)" "run run"
}

# bats test_tags=long
@test "the examples are valid, and the Compose one runs" {
    run_fred validate -f "$ROOT/examples/redis.json"
    run_fred validate -f "$ROOT/examples/shop.yaml"
    run_fred validate --config "$ROOT/examples/config.yaml"
    BUSYBOX=$IMAGE run_fred provision site --compose "$ROOT/examples/compose.yaml"
    assert_equal "$(page_of site/web)" hello
}
