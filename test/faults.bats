#!/usr/bin/env bats
# A seeded share of the fault cases; test/slow/faults.bats has them all. SEED picks another share.

load helpers/common

sample() {
    need_root
    FAULT_JOBS=1 "$ROOT/test/tools/faults.py" "$PWD" --seed "${SEED:-1}" --sample 4 "$@"
}

@test "faults in provision and rm" {
    sample provision rm
}

# bats test_tags=long
@test "faults in snapshot and retain" {
    sample snapshot retain-archive
}

# bats test_tags=long
@test "faults in update and in restoring a retained lease" {
    sample update restore-retained
}
