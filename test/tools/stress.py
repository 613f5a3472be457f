#!/usr/bin/python3
"""Eight workers issue random commands on three names, beside two reapers that never rest.

    stress.py DIRECTORY SEED COMMANDS_EACH

A command may be refused, but must end, and with an exit code that a race explains. A file that was
written to a lease must be there for as long as that lease is, whatever was done to it meanwhile.
"""

import json
import random
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from world import IMAGE, Store

NOT_FOUND, CONFLICT, FRED_FAILED, KILLED, INTERRUPTED = 3, 4, 125, 137, 1
REFUSALS = {0, NOT_FOUND, CONFLICT}
NAMES = ("a", "b", "c")
COMMANDS = (
    f"provision {{0}} --image {IMAGE} --network none --if-absent",
    f"provision {{0}} --image {IMAGE} --network none --ttl 2s",
    "exec {0} -c 'echo volume >f'",
    "run --in {0} true",
    "snapshot {0} --keep-last 1",
    "restore {0}",
    "restore {0} {1}",
    "restore {0}@latest {1}",
    "restore --replace {0}@latest",
    "retain {0}",
    "retain --archive {0}",
    "update {0} --no-snapshot -e V=2",
    "stop {0}",
    "start {0}",
    "rm {0}",
    "rm {0}@latest",
    "ls -a",
)


def issue(store: Store, command: str) -> int:
    result = store.call(command)
    allowed = set(REFUSALS)
    if command.startswith(("exec", "run")):
        allowed |= {FRED_FAILED, KILLED, KILLED + 6}
    if b"being removed" in result.stderr:
        allowed.add(INTERRUPTED)
    assert result.returncode in allowed, f"fred {command}: {result.returncode} {result.stderr!r}"
    return result.returncode


def work(store: Store, seed: str, count: int) -> int:
    """Returns how many commands succeeded."""
    dice = random.Random(seed)
    commands = [dice.choice(COMMANDS).format(*dice.sample(NAMES, 2)) for _ in range(count)]
    return sum(issue(store, command) == 0 for command in commands)


def torment(store: Store, done: threading.Event) -> None:
    """One more lease goes through every step that has to keep its data."""
    store.fred(f"provision keeper --image {IMAGE} --network none -e V=1")
    store.fred("exec keeper -c 'echo volume >f; echo root >/etc/f'")
    while not done.is_set():
        for step in ("snapshot keeper --keep-last 1", "retain --archive keeper", "restore keeper"):
            store.fred(step)
        store.fred("restore --replace keeper@latest")


def reap(store: Store, done: threading.Event) -> None:
    while not done.wait(0.1):
        store.fred("reap")


def main() -> None:
    directory, seed, count = sys.argv[1:]
    done = threading.Event()
    with Store(Path(directory)) as store, ThreadPoolExecutor(11) as pool:
        store.fred("ls")
        others = [pool.submit(job, store, done) for job in (reap, reap, torment)]
        workers = [pool.submit(work, store, f"{seed}.{n}", int(count)) for n in range(8)]
        try:
            succeeded = sum(worker.result() for worker in workers)
            done.set()
            for other in others:
                other.result()
            for lease in json.loads(store.fred("ls --json")):
                store.attempt(f"renew {lease['name']} --ttl 1h")
            store.fred("reap")
            store.check_invariants()
            assert store.read_everything()["keeper"] == "live: volume root 1"
            store.empty()
        except AssertionError:
            print(store.log[-6000:])
            raise
        finally:
            done.set()
    print(f"{8 * int(count)} commands, of which {succeeded} were not refused")


if __name__ == "__main__":
    main()
