#!/usr/bin/python3
"""Breaks each operation at every step, and checks what one `fred reap` makes of it.

    faults.py DIRECTORY [--sample N] [--seed N] [--restart ENGINE_DIR] [SCENARIO...]

A run without faults counts the steps: the engine requests that change something, and the renames,
links and unlinks. Each fault at each step is then a case with a store of its own. With --restart
the only fault is that dockerd is killed and started again, half way.
"""

import argparse
import collections
import os
import random
import re
import shutil
import subprocess
import sys
import threading
import traceback
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from proxy import Proxy
from scenarios import SCENARIOS, Scenario
from world import Store

REQUEST_FAULTS = ("kill-before", "kill-after", "fail", "lose", "disk-full")
SYSCALLS = ("renameat", "renameat2", "linkat", "unlinkat")
ENGINE_LIBRARY = Path(__file__).resolve().parents[2] / "scripts/lib/engine.sh"


@dataclass(frozen=True)
class Case:
    scenario: str
    fault: str = "none"
    step: int = 0


class Saboteur:
    """Counts the requests that change something, and brings the case's fault upon one."""

    def __init__(self, case: Case, store: Store, engine_dir: str) -> None:
        self.case, self.store, self.engine_dir = case, store, engine_dir
        self.is_armed = False
        self.requests: list[str] = []
        self.lock = threading.Lock()

    def choose(self, request: str) -> str:
        if not self.is_armed or request.startswith(("GET", "HEAD")):
            return ""
        with self.lock:
            self.requests.append(request)
            if len(self.requests) != self.case.step:
                return ""
        if self.case.fault == "disk-full":
            self.store.fill_disk()
        elif self.case.fault == "restart":
            self.control_engine('engine_stop "$1" KILL')
        return self.case.fault if self.case.fault in REQUEST_FAULTS[:4] else ""

    def control_engine(self, script: str) -> None:
        subprocess.run(
            ["bash", "-ec", f'. "$0"; {script}', ENGINE_LIBRARY, self.engine_dir], check=True
        )

    def wrapper(self, trace: Path) -> list[str]:
        strace = ["strace", "-f", "-qq", "-o", str(trace)]
        if self.case.fault in SYSCALLS:
            injection = f"inject={self.case.fault}:signal=KILL:when={self.case.step}"
            return [*strace, "-e", f"trace={self.case.fault}", "-e", injection]
        return [*strace, "-e", "trace=" + ",".join(SYSCALLS)] if self.case.fault == "none" else []

    def strike(self, scenario: Scenario, trace: Path) -> int:
        if self.case.fault == "disk-full" and not self.case.step:
            self.store.fill_disk()
        self.is_armed = True
        code = self.store.attempt(scenario.command, self.wrapper(trace))
        self.is_armed = False
        self.store.free_disk()
        if self.case.fault == "restart":
            self.control_engine('engine_start "$1"')
        return code


def cases_after(case: Case, requests: int, trace: str) -> list[Case]:
    """strace counts each thread's calls by themselves, so the busiest thread sets the number."""
    calls = collections.Counter(re.findall(r"^(\d+) +(\w+)\(", trace, re.MULTILINE))
    steps = {fault: requests for fault in REQUEST_FAULTS}
    for (_, syscall), count in calls.items():
        steps[syscall] = max(steps.get(syscall, 0), count)
    return [Case(case.scenario, "disk-full", 0)] + [
        Case(case.scenario, fault, step)
        for fault, count in steps.items()
        for step in range(1, count + 1)
    ]


def judge(case: Case, scenario: Scenario, store: Store, code: int) -> None:
    assert case.fault != "none" or code == 0, "it fails without a fault"
    assert code in (-9, 137) or 0 <= code <= 9, f"exit code {code}"
    store.fred("reap")
    store.check_invariants(may_have_died=case.fault == "restart")
    found = store.read_everything()
    allowed = [scenario.done] if code == 0 else [scenario.done, *scenario.undone]
    assert found in allowed, f"after exit code {code} there is {found}"
    store.empty()


def run(case: Case, directory: Path, engine_dir: str = "") -> tuple[str, list[Case]]:
    """Returns what went wrong, if anything, and the cases that this run shows there to be."""
    scenario = SCENARIOS[case.scenario]
    home = directory / f"{case.scenario}.{case.fault}.{case.step}"
    with Store(home, is_small=case.fault == "disk-full") as store:
        saboteur = Saboteur(case, store, engine_dir)
        proxy = Proxy(str(home / "sock"), store.socket, saboteur.choose)
        threading.Thread(target=proxy.serve_forever, args=(0.05,), daemon=True).start()
        store.environment["DOCKER_HOST"] = f"unix://{home}/sock"
        try:
            scenario.prepare(store)
            judge(case, scenario, store, saboteur.strike(scenario, home / "trace"))
            failure = ""
        except AssertionError:
            at = saboteur.requests[case.step - 1 : case.step] if case.fault not in SYSCALLS else ""
            failure = f"FAILED {case} {at}\n{store.log}{traceback.format_exc(limit=-1)}"
        proxy.shutdown()
        proxy.server_close()
    trace = (home / "trace").read_text() if (home / "trace").exists() else ""
    shutil.rmtree(home)
    print(failure, end="", flush=True)
    return failure, cases_after(case, len(saboteur.requests), trace)


def halfway(cases: list[Case]) -> list[Case]:
    steps = [case for case in cases if case.fault == "fail"]
    return [Case(case.scenario, "restart", case.step) for case in steps[len(steps) // 2 :][:1]]


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("directory", type=Path)
    parser.add_argument("scenarios", nargs="*", default=list(SCENARIOS))
    parser.add_argument("--sample", type=int)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--restart", default="")
    options = parser.parse_intermixed_args()
    jobs = 1 if options.restart else int(os.environ.get("FAULT_JOBS", "3"))
    with ProcessPoolExecutor(jobs) as pool:

        def run_all(cases: list[Case]) -> list[tuple[str, list[Case]]]:
            futures = [pool.submit(run, case, options.directory, options.restart) for case in cases]
            return [future.result() for future in futures]

        results = run_all([Case(name) for name in options.scenarios])
        cases = [c for _, found in results for c in (halfway(found) if options.restart else found)]
        if options.sample:
            cases = random.Random(options.seed).sample(cases, options.sample)
        results += run_all(cases)
    for name in options.scenarios:
        counts = collections.Counter(case.fault for case in cases if case.scenario == name)
        print(name, sum(counts.values()), dict(counts))
    failed = sum(bool(failure) for failure, _ in results)
    print(f"{len(cases)} cases, {failed} wrong")
    return int(failed > 0 or not cases)


if __name__ == "__main__":
    sys.exit(main())
