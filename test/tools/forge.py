#!/usr/bin/env python3
"""Turns an export into the hostile one that its name describes: forge.py KIND IN OUT"""

import gzip
import hashlib
import io
import json
import sys
import tarfile
from typing import Any

Files = dict[str, bytes]


def entry(name: str, kind: bytes = tarfile.REGTYPE, link: str = "") -> tarfile.TarInfo:
    info = tarfile.TarInfo(name)
    info.type, info.linkname = kind, link
    return info


def add_blob(files: Files, plain: bytes) -> str:
    digest = hashlib.sha256(plain).hexdigest()
    files[f"blobs/{digest}.gz"] = gzip.compress(plain)
    return digest


def tree(*entries: tarfile.TarInfo) -> bytes:
    plain = io.BytesIO()
    with tarfile.open(fileobj=plain, mode="w") as tar:
        for info in (entry(".", tarfile.DIRTYPE), *entries):
            tar.addfile(info)
    return plain.getvalue()


def hollow() -> tarfile.TarInfo:
    info = entry("./hollow")
    info.pax_headers = {"SCHILY.realsize": str(10**14)}
    return info


TREES = {
    "hollow": tree(hollow()),
    "dotdot": tree(entry("./../escaped")),
    "symlink": tree(entry("./a", tarfile.SYMTYPE, "/tmp"), entry("./a/escaped")),
    "hardlink": tree(entry("./a", tarfile.LNKTYPE, "../../etc/passwd")),
    "device": tree(entry("./disk", tarfile.BLKTYPE)),
}


def forge(kind: str, contents: dict[str, Any], files: Files) -> None:
    service = contents["spec"]["services"][0]
    part = contents["volumes"][0]["content"]
    if kind in TREES:
        part["blobs"] = [add_blob(files, TREES[kind])]
    elif kind == "bomb":
        part["blobs"] = [add_blob(files, bytes(2 << 20))] * 50000
    elif kind == "fat-blob":
        part["blobs"] = [add_blob(files, bytes(64 << 20))]
    elif kind == "absent-blob":
        del files[f"blobs/{part['blobs'][0]}.gz"]
    elif kind == "label":
        service["labels"] = {"traefik.enable": "true"}
    elif kind == "no-limit":
        del service["memory_mb"]
    elif kind == "volume-name":
        contents["volumes"][0]["name"] = "fred-someone-elses"
    elif kind == "privileges":
        service["mounts"].append({"type": "bind", "source": "/etc", "target": "/host", "read_only": True})
        service["added_capabilities"] = ["SYS_ADMIN"]
        contents["volumes"][0]["borrowed"] = True
        contents["spec"]["callback_url"] = "http://127.0.0.1:1/"
    else:
        sys.exit(f"unknown kind {kind}")


def main() -> None:
    kind, source, target = sys.argv[1:]
    with tarfile.open(source) as tar:
        files = {info.name: data.read() for info in tar if (data := tar.extractfile(info))}
    record = json.loads(files["snapshot.json"])
    forge(kind, record["contents"], files)
    text = json.dumps(record).encode()
    files["snapshot.json"] = text
    files["snapshot.sha256"] = hashlib.sha256(text).hexdigest().encode()
    with tarfile.open(target, "w:gz") as tar:
        for name, content in files.items():
            if not name.startswith("blobs/") or name[6:-3].encode() in text:
                info = entry(name)
                info.size = len(content)
                tar.addfile(info, io.BytesIO(content))


if __name__ == "__main__":
    main()
