"""The operations that faults.py breaks, each with how the world may look afterwards."""

from collections.abc import Callable
from dataclasses import dataclass, field

from world import IMAGE, Store, World

# What a lease holds: its file in the volume, its file in the root, and its variable.
FIRST = "live: volume root 1"
CHANGED = "live: changed root 1"
KEPT = "retained: volume root 1"
SNAPSHOT = {"w@s": "volume"}


@dataclass
class Scenario:
    prepare: Callable[[Store], None]
    command: str
    done: World
    undone: list[World] = field(default_factory=list)


def nothing(store: Store) -> None:
    store.fred("ls")


def workspace(store: Store, name: str = "w", options: str = "") -> None:
    store.fred(f"provision {name} --image {IMAGE} --network none -e V=1 {options}")
    store.fred(f"exec {name} -c 'echo volume >f; echo root >/etc/f'")


def snapshotted(store: Store) -> None:
    workspace(store)
    store.fred("snapshot w --name s")


def only_snapshot(store: Store) -> None:
    snapshotted(store)
    store.fred("rm w")


def changed_since(store: Store) -> None:
    snapshotted(store)
    store.fred("exec w -c 'echo changed >f'")


def retained(store: Store) -> None:
    workspace(store)
    store.fred("retain w")


def exported(store: Store) -> None:
    only_snapshot(store)
    store.fred("export w@s -o export.tar.gz")
    store.fred("rm w@s")
    store.fred("reap")


def overdue(store: Store) -> None:
    workspace(store, "w", "--ttl 1ms")
    workspace(store, "doomed", "--ttl 1ms --on-expiry destroy")
    store.fred("snapshot doomed --ttl 1ms")


SCENARIOS = {
    "provision": Scenario(
        nothing, f"provision w --image {IMAGE} -e V=1", {"w": "live: 1"}, [{}, {"w": "no data"}]
    ),
    "snapshot": Scenario(workspace, "snapshot w --name s", {"w": FIRST, **SNAPSHOT}, [{"w": FIRST}]),
    "restore": Scenario(
        only_snapshot,
        "restore w@s",
        {"w": FIRST, **SNAPSHOT},
        [SNAPSHOT, {"w": "no data", **SNAPSHOT}],
    ),
    "restore-retained": Scenario(retained, "restore w new", {"new": FIRST}, [{"w": KEPT}]),
    "restore-replace": Scenario(
        changed_since,
        "restore --replace w@s",
        {"w": FIRST, **SNAPSHOT},
        [{"w": CHANGED, **SNAPSHOT}],
    ),
    "retain": Scenario(workspace, "retain w", {"w": KEPT}, [{"w": FIRST}]),
    "retain-archive": Scenario(workspace, "retain --archive w", {"w": KEPT}, [{"w": FIRST}]),
    "update": Scenario(
        workspace,
        "update w -e V=2",
        {"w": "live: volume 2", "w@before-release-2": "volume"},
        [{"w": FIRST}, {"w": FIRST, "w@before-release-2": "volume"}],
    ),
    "import": Scenario(exported, "import export.tar.gz", SNAPSHOT, [{}]),
    "rm": Scenario(workspace, "rm w", {}, [{"w": FIRST}]),
    "reap": Scenario(overdue, "reap", {"w": KEPT}),
}
