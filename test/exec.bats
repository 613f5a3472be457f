#!/usr/bin/env bats
# exec: exact bytes, true exit codes, and commands that really end.
# shellcheck disable=SC2016 # scripts for the container's shell

load helpers/common
load helpers/terminal

# A child, a daemon in a session of its own, one with no environment, and one that ignores TERM.
FAMILY='sleep 701 & (setsid sleep 702 &); env -i sleep 703 & (trap "" TERM; sleep 704) &
    trap "echo last words; exit" TERM; touch begun; wait'

assert_family_is_gone() {
    assert_equal "$(inside w 'rm begun; ps -o args | grep "^sleep [0-9]\{3\}$"')" "sleep 999"
}

# bats test_tags=smoke
@test "bytes are exact both ways, the streams stay apart, and input ends while output goes on" {
    workspace w
    head -c 20000000 /dev/urandom >sent
    "$FRED_CHECKED" exec -i w -c 'cat; sleep 0.2; printf "after\r\n" >&2' <sent >received 2>errors
    cmp sent received
    assert_equal "$(cat errors)" $'after\r'
    run_fred exec w printf 'OCI runtime exec failed: not really\r\n'
    assert_output $'OCI runtime exec failed: not really\r'
    run_fred exec w cat <sent
    assert_output ""
    run_fred exec -i w head -c 1 </dev/zero
}

# bats test_tags=long
@test "a reader that stalls past the command's end loses nothing, and memory stays flat" {
    workspace w
    local size pids=()
    for size in 1500000 2200000 2400000 2600000 200000000; do
        /usr/bin/time -o "memory.$size" -f %M fred exec w head -c "$size" /dev/zero | (sleep 4 && wc -c >"count.$size") &
        pids+=("$!")
    done
    wait "${pids[@]}"
    assert_equal "$(cat count.* | sort -n | xargs)" "1500000 2200000 2400000 2600000 200000000"
    [ "$(cat memory.200000000)" -lt 40000 ]
}

# bats test_tags=long
@test "rsync works through exec -i" {
    mkdir -p tree/bin source/d
    busybox_tree tree
    # shellcheck disable=SC2046 # one word for each library
    cp --parents -L /usr/bin/rsync $(ldd /usr/bin/rsync | grep -o '/[^ ]*') tree
    import_tree tree fred-test:rsync
    IMAGE=fred-test:rsync workspace w
    head -c 5000000 /dev/urandom >source/d/large
    rsync -rt -e "$FRED_CHECKED exec -i" source/ w:/workspace/copy
    rsync -rt -e "$FRED_CHECKED exec -i" w:/workspace/copy/ back
    diff -r source back
    fred rm w
    docker rmi fred-test:rsync
}

@test "the exit code is the command's; 126 and 127 are told apart, on standard error" {
    workspace w --memory 32m
    run_fred 42 exec w -c 'exit $1' 42
    run_fred 143 exec w -c 'kill $$'
    run_fred 127 exec w nosuch --flag
    assert_output ""
    assert_stderr nosuch "not found"
    run_fred 127 exec w ./nosuch
    run_fred 126 exec w /etc/passwd
    assert_output ""
    run_fred 126 exec w /etc
    inside w 'printf "\1\2" >junk; chmod +x junk'
    run_fred 126 exec w ./junk
    run_fred 125 exec -w /nosuch w true
    run_fred 125 exec -u nosuch w true
    assert_output ""
    run_fred 137 exec w -c 'kill -9 $$'
    assert_equal "$stderr" ""
    run_fred 137 exec w treetool eat 200
    is_podman || assert_stderr "out of memory (the limit is 32 MiB"
}

@test "a connection that breaks, or a lease that is removed, is never exit 0" {
    start_proxy
    workspace w -H "$PROXY"
    proxy_rule '/exec/.*/start' 'cut 400'
    run_fred 125 exec w -c 'for i in $(seq 100); do echo $i; sleep 0.02; done; sleep 5'
    proxy_rule
    start_fred exec w -c 'touch begun; sleep 100'
    eventually inside w 'test -e begun'
    run_fred rm w
    wait "$pid" && fail "exit 0"
    [ ! -e state/leases/w.json ]
}

# bats test_tags=long
@test "-e, --env-file, -u and -w, and options on either side of the name" {
    workspace w -e KEPT=lease
    printf '\xef\xbb\xbf# comment\r\nexport A=1 # note\r\nB="two\\nlines"\r\n\r\nC='"'\$x #'"'\r\nD = a#b \r\nPASSED\r\n' >vars
    PASSED=on OTHER=too run_fred exec --env-file vars w -e A=flag -e OTHER -u worker -w /tmp -- \
        sh -c 'echo "$KEPT|$A|$B|$C|$D|$PASSED|$OTHER|$(id -u)|$PWD"'
    assert_output $'lease|flag|two\nlines|$x #|a#b|on|too|1000|/tmp'
    run_fred exec w echo -i --json
    assert_output "-i --json"
    printf 'OK=1\nsecret value\n' >bad
    run_fred 125 exec --env-file bad w true
    assert_stderr "bad: line 2"
    refute_contains "$stderr" secret
    run_fred 125 exec w
    run_fred 125 exec -it w true
}

@test "a timeout, a signal or a closed pipe ends the command's whole family and nothing else" {
    workspace w
    run_fred exec -d w sleep 999
    run_fred 124 exec --timeout 1s w -c "$FAMILY"
    assert_output "last words"
    assert_stderr "timed out after 1s"
    assert_family_is_gone

    local signal
    for signal in INT:130 TERM:143 HUP:129; do
        start_fred exec w -c "${FAMILY/\"\"/-}"
        eventually inside w 'test -e begun'
        kill "-${signal%:*}" "$pid"
        wait_fred "${signal#*:}"
        assert_family_is_gone
    done
    "$FRED_CHECKED" exec w -c 'sleep 701 & touch begun; yes' | head -n 1
    assert_equal "${PIPESTATUS[0]}" 141
    assert_family_is_gone
    assert_equal "$(docker diff "$(container_of w)" | grep -Ev 'sbin|workspace|/run|/etc$|mtab')" ""
}

# bats test_tags=long
@test "without local access the container's shell ends the family; with neither, fred says so" {
    become_unprivileged
    workspace w
    run_fred exec -d w sleep 999
    run_fred 124 exec --timeout 1s w -c "$FAMILY"
    assert_family_is_gone
    run_fred 124 exec --timeout 1s w env -i sh -c 'touch begun; sleep 701'
    assert_family_is_gone

    run bash -c '"$@" exec --timeout 1s w yes | sleep 10; echo "${PIPESTATUS[0]}"' - timeout -s KILL 40 "${FRED[@]}"
    assert_equal "${lines[-1]}" 124
    assert_equal "$(inside w 'pidof yes')" ""

    IMAGE=fred-test:no-shell workspace bare
    run_fred 124 exec --timeout 300ms bare /treetool
    assert_stderr "could not be ended" "no shell"
    [ "$(id -u)" = 0 ] || return 0
    FRED=(fred)
    run_fred 124 exec --timeout 300ms bare /treetool
    refute_contains "$stderr" "could not be ended"
}

# bats test_tags=long
@test "the output of -d appears in the logs, and its command must exist" {
    workspace w
    run_fred exec -d w -c 'echo out; echo err >&2'
    eventually bash -c "fred logs w 2>&1 | grep -q err"
    run_fred logs w
    assert_output out
    assert_equal "$stderr" err
    run_fred 127 exec -d w nosuch
    run_fred 125 exec -d --timeout 1s w true
}

# bats test_tags=long
@test "on a terminal: a shell, raw keys, resizing, and the terminal put back on every way out" {
    workspace w
    terminal_start 80 24
    terminal_type "stty -g >before; $FRED_CHECKED exec w; stty -g >after; echo ended \$?"
    terminal_wait '/workspace #'
    terminal_type 'stty size; sleep 100'
    terminal_wait '^24 80'
    terminal send-keys C-c
    terminal resize-window -x 100 -y 30
    terminal_type 'until [ "$(stty size)" = "30 100" ]; do sleep 0.1; done; echo resized $((1 + 1)); exit'
    terminal_wait 'resized 2'
    terminal_wait 'ended 0'
    cmp before after

    terminal_type "sh -c 'echo \$\$ >pid; exec $FRED_CHECKED exec -it w -c \"touch begun; cat\"'; stty -g >killed"
    eventually inside w 'test -e begun'
    kill "$(cat pid)"
    eventually test -s killed
    cmp before killed
    terminal_type "$FRED_CHECKED exec -it --timeout 300ms w cat; stty -g >late"
    eventually test -s late
    cmp before late
}

@test "exec asks the engine four things, and waits out a snapshot's pause" {
    start_proxy
    workspace w -H "$PROXY"
    : >proxy/requests
    run_fred exec w true
    assert_equal "$(wc -l <proxy/requests)" 4

    proxy_rule /unpause kill-before
    run_fred 137 snapshot w
    proxy_rule
    run_fred exec w true
}
