#!/usr/bin/env python3
"""A DNS server on loopback: resolver.py FILE

It writes its port to FILE.port, and answers for the names that FILE lists, one to a line.
"""

import socket
import struct
import sys
from pathlib import Path

HEADER = 12
NO_SUCH_NAME = 3


def respond(query: bytes, known: list[str]) -> bytes:
    labels, at = [], HEADER
    while length := query[at]:
        labels.append(query[at + 1 : at + 1 + length].decode().lower())
        at += length + 1
    exists = ".".join(labels) in known
    answers = exists and query[at + 1 : at + 3] == b"\0\1"
    header = query[:2] + struct.pack(">5H", 0x8180 | (0 if exists else NO_SUCH_NAME), 1, answers, 0, 0)
    record = struct.pack(">3HIH4B", 0xC000 | HEADER, 1, 1, 60, 4, 127, 0, 0, 1) if answers else b""
    return header + query[HEADER : at + 5] + record


def main() -> None:
    names = Path(sys.argv[1])
    names.touch()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))
        Path(f"{names}.port").write_text(str(server.getsockname()[1]), encoding="utf-8")
        while True:
            query, client = server.recvfrom(512)
            server.sendto(respond(query, names.read_text(encoding="utf-8").split()), client)


if __name__ == "__main__":
    main()
