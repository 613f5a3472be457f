#!/usr/bin/env python3
"""Holds the manifest's JSON Schema against `fred validate`: check_schema.py SCHEMA CASES"""

import importlib
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

# By name, as Debian has no type stubs for them without more packages.
jsonschema = importlib.import_module("jsonschema")
yaml = importlib.import_module("yaml")


def chain(length: int) -> dict[str, Any]:
    services: dict[str, Any] = {"s0": {"image": "x"}}
    for n in range(length):
        services[f"s{n + 1}"] = {"image": "x", "depends_on": {f"s{n}": {"condition": "service_started"}}}
    return {"services": services}


def add_limits(cases: dict[str, list[Any]]) -> None:
    for extra, verdict in ((0, "valid"), (1, "invalid")):
        cases[verdict] += [
            {"image": "x", "env": {f"V{n}": "" for n in range(256 + extra)}},
            {"image": "x", "labels": {f"l{n}": "" for n in range(128 + extra)}},
            {"image": "x", "ports": {f"{n + 1}/tcp": {} for n in range(64 + extra)}},
            {"image": "x", "expose": [str(n + 1) for n in range(64 + extra)]},
            {"services": {"s" * (63 + extra): {"image": "x"}}},
            {"services": {f"s{n}": {"image": "x"} for n in range(1024 + extra)}},
        ]
    cases["valid"].append(chain(10))
    cases["beyond_the_schema"].append(chain(11))


def main() -> None:
    schema = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    cases = yaml.safe_load(Path(sys.argv[2]).read_text(encoding="utf-8"))
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    add_limits(cases)
    faults = []
    for verdict, manifests in cases.items():
        for manifest in manifests:
            text = json.dumps(manifest)
            code = subprocess.run(["fred", "validate", "-f", "-"], input=text.encode(), capture_output=True).returncode
            if code != (0 if verdict == "valid" else 2):
                faults.append(f"fred exits {code} on the {verdict} {text[:200]}")
            if validator.is_valid(manifest) != (verdict != "invalid"):
                faults.append(f"the schema misjudges the {verdict} {text[:200]}")
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
