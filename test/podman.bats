#!/usr/bin/env bats
# What fred says where Podman cannot do as Docker does. Run by `scripts/test --engine podman`.

load helpers/common

# bats test_tags=long
@test "Podman: what would lose owners warns or is refused, and so are host volumes" {
    is_podman || skip "only for Podman"
    configure 'snapshot_source: engine'
    IMAGE=fred-test:worker workspace w
    inside w 'echo data >f'
    run_fred snapshot w
    assert_stderr "are saved as its user's"
    run_fred restore w@latest copy
    assert_equal "$(inside copy 'stat -c %u . f; cat f' | xargs)" "1000 1000 data"
    run_fred 2 retain --archive w
    has_status w ready
    run_fred 2 cp -a w:/workspace/f .

    configure "volume_data_path: $PWD" 'volume_filesystem: plain'
    run_fred 2 provision x --image "$IMAGE"
    assert_stderr "cannot be used with Podman"
}
