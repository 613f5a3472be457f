#!/usr/bin/env bats
# Many leases, and many generations.

load ../helpers/common
load ../helpers/stacks
load ../helpers/trees

# in_fours COUNT COMMAND...: once for each number, which takes the place of {}.
in_fours() {
    seq "$1" | xargs -P 4 -I{} "${@:2}" >/dev/null
}

@test "twenty copies of a stack under one tenant each reach their own db" {
    write_stack
    in_fours 20 fred provision 'copy{}' -f stack.yaml --sku docker-micro
    for number in {1..20}; do
        assert_reaches_own_db "copy$number"
    done
}

@test "sixty tenants run at once" {
    in_fours 60 fred provision 'w{}' --tenant 'tenant {}' --image "$IMAGE" --sku docker-micro
    assert_equal "$(fred ls -q --filter status=ready | wc -l) $(own_objects network | wc -l)" "60 60"
}

@test "150 generations of snapshot and restore" {
    FRED=(fred)
    CHANGES=10 check_generations 150 "${SEED:-3}"
}
