"""A state directory under test, and what must be true of it and of the engine after a sweep."""

import contextlib
import http.client
import io
import json
import os
import shlex
import socket
import subprocess
import tarfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

IMAGE = "fred-test:busybox"

# What each lease and snapshot holds, by name.
World = dict[str, str]


class Store:
    """With `is_small` it is on a filesystem of its own, which can be filled."""

    def __init__(self, home: Path, is_small: bool = False) -> None:
        self.home, self.is_small = home, is_small
        self.state = home / "disk/state"
        self.socket = os.environ["DOCKER_HOST"].removeprefix("unix://")
        self.environment = {**os.environ, "FRED_STATE_DIR": str(self.state)}
        self.log = ""

    def __enter__(self) -> "Store":
        self.state.parent.mkdir(parents=True)
        if self.is_small:
            subprocess.run(["mount", "-t", "tmpfs", "-osize=16m", "-", self.state.parent], check=True)
        return self

    def __exit__(self, *details: object) -> None:
        if self.is_small:
            subprocess.run(["umount", self.state.parent], check=True)

    def fill_disk(self) -> None:
        with contextlib.suppress(OSError):
            (self.state.parent / "filler").write_bytes(bytes(16 << 20))

    def free_disk(self) -> None:
        (self.state.parent / "filler").unlink(missing_ok=True)

    def call(self, command: str, wrapper: Sequence[str] = ()) -> subprocess.CompletedProcess[bytes]:
        words = [*wrapper, "fred", *shlex.split(command)]
        result = subprocess.run(
            words, env=self.environment, cwd=self.home, capture_output=True, timeout=180, check=False
        )
        shown = result.stdout.decode() if command == "reap" else ""
        self.log += f"$ fred {command} -> {result.returncode}\n{shown}{result.stderr.decode()}"
        return result

    def attempt(self, command: str, wrapper: Sequence[str] = ()) -> int:
        return self.call(command, wrapper).returncode

    def fred(self, command: str) -> bytes:
        result = self.call(command)
        assert result.returncode == 0, f"fred {command} failed"
        return result.stdout

    def on_engine(self, path: str) -> list[Any]:
        """The objects of this store in one of the engine's listings."""
        store_id = json.loads((self.state / "format.json").read_text())["id"]
        connection = http.client.HTTPConnection("docker")
        connection.sock = socket.socket(socket.AF_UNIX)
        connection.sock.connect(self.socket)
        with contextlib.closing(connection):
            connection.request("GET", path)
            listed = json.load(connection.getresponse())
        objects = listed["Volumes"] or [] if path == "/volumes" else listed
        marks = (store_id, f"-{store_id[:8]}:")
        for item in objects:
            item.pop("History", None)  # Podman remembers the names that an image once had.
        return [item for item in objects if any(mark in json.dumps(item) for mark in marks)]

    def records(self) -> list[Any]:
        return [json.loads(path.read_text()) for path in self.state.glob("leases/*.json")]

    def check_invariants(self, may_have_died: bool = False) -> None:
        """Each lease is at rest, and the engine has just what the records name."""
        states, volumes = {}, set()
        for lease in self.records():
            status, current = lease["status"], lease["current"]
            assert not lease.get("intent") and not lease.get("leftovers"), "a lease is unsettled"
            assert status in ("ready", "stopped", "retained", "failed"), f"a lease is {status}"
            assert status != "failed" or may_have_died or "instances" not in current, "one failed"
            volumes |= {volume.get("name") for volume in current.get("volumes", [])} - {None}
            for instance in current.get("instances", []):
                if "container_id" in instance:
                    states[instance["container_id"]] = "running" if status == "ready" else "exited"
        found = {item["Id"]: item["State"] for item in self.on_engine("/containers/json?all=1")}
        assert found == states, f"the containers are {found}, and should be {states}"
        names = {item["Name"] for item in self.on_engine("/volumes")}
        assert names == volumes, f"the volumes are {names}, and should be {volumes}"
        assert not list(self.state.glob("tmp/*")), "a temporary file is left"
        reserved = json.loads(self.fred("stats --json"))["allocated_memory_mb"]
        holders = [lease for lease in self.records() if lease["status"] in ("ready", "failed")]
        expected = 1024 * sum("instances" in lease["current"] for lease in holders)
        assert reserved == expected, f"{reserved} MiB is held"
        self.fred("verify")

    def read_lease(self, lease: Any) -> str:
        name, status = lease["name"], lease["status"]
        if "instances" not in lease["current"]:
            return "no data"
        if status != "ready":
            self.fred(f"restore {name}" if status == "retained" else f"start {name}")
        words = self.fred(f"exec {name} -c 'cat f /etc/f 2>/dev/null; echo $V'").decode().split()
        return " ".join(["retained:" if status == "retained" else "live:", *words])

    def read_snapshot(self, ref: str) -> str:
        archive = io.BytesIO(self.fred(f"export {ref} --path /workspace -o -"))
        with tarfile.open(fileobj=archive) as tar:
            file = tar.extractfile("./f") if "./f" in tar.getnames() else None
            return file.read().decode().strip() if file else ""

    def snapshots(self) -> list[str]:
        return [f"{path.parent.name}@{path.stem}" for path in self.state.glob("snapshots/*/*.json")]

    def read_everything(self) -> World:
        world = {lease["name"]: self.read_lease(lease) for lease in self.records()}
        return world | {ref: self.read_snapshot(ref) for ref in self.snapshots()}

    def empty(self) -> None:
        if targets := [lease["name"] for lease in self.records()] + self.snapshots():
            self.fred("rm --purge " + " ".join(targets))
            self.fred("reap")
        for path in ("/containers/json?all=1", "/volumes", "/networks", "/images/json"):
            left = self.on_engine(path)
            assert not left, f"left on the engine: {left}"
        assert not list(self.state.glob("blobs/*/*")), "a blob is left"
