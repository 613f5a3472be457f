#!/usr/bin/python3
"""Makes Docker 26.1 look like Docker 29.0 from the outside, until the process DAEMON ends.

    docker29.py LISTEN UPSTREAM DAEMON

It refuses API versions below 1.44, and takes out of replies the fields that later versions
dropped. The docker command that the tests check with is older, so its requests pass as they are.
"""

import http.client
import json
import os
import re
import select
import socket
import sys
import threading
from typing import Any

from proxy import Handler, Proxy, pipe, reply

DROPPED = {"VirtualSize", "Container", "ContainerConfig", "DockerVersion", "Parent"}
DROPPED_FROM_NETWORKING = {"IPAddress", "Gateway", "MacAddress", "IPPrefixLen", "Bridge"}
DROPPED_FROM_EVENTS = {"status", "id", "from"}


def without(document: Any, keys: set[str]) -> Any:
    return {key: value for key, value in document.items() if key not in keys}


def modernise(path: str, document: Any) -> Any:
    if isinstance(document, list):
        return [modernise(path, item) for item in document]
    if "/images/" in path:
        document = without(document, DROPPED)
        if document.get("Config"):
            document["Config"] = {key: value for key, value in document["Config"].items() if value}
    if "NetworkSettings" in document:
        document["NetworkSettings"] = without(document["NetworkSettings"], DROPPED_FROM_NETWORKING)
    return document


class Docker29(Handler):
    def forward(self, engine: socket.socket, head: bytes, action: str, argument: str) -> None:
        method, path = head.decode().split(" ")[:2]
        version = re.match(r"/v1\.(\d+)/", path)
        if b"Docker-Client" in head:
            super().forward(engine, head, "", "")
        elif version and not 44 <= int(version[1]) <= 52:
            reply(self.request, "400 Bad Request", b'{"message":"client version is too old"}')
        elif "/_ping" in path:
            super().forward(engine, head, "version", "1.52")
        else:
            head = re.sub(rb" /v1\.\d+/", b" /v1.45/", head, count=1)
            if method == "GET" and re.search(r"/(json|events)(\?|$)", path):
                self.rewrite(engine, head, path)
            else:
                super().forward(engine, head, "", "")

    def rewrite(self, engine: socket.socket, head: bytes, path: str) -> None:
        engine.sendall(head[:-2] + b"Connection: close\r\n\r\n")
        threading.Thread(target=pipe, args=(self.request, engine), daemon=True).start()
        response = http.client.HTTPResponse(engine)
        response.begin()
        status = f"{response.status} {response.reason}"
        if "/events" not in path:
            reply(self.request, status, json.dumps(modernise(path, json.load(response))).encode())
            return
        self.request.sendall(f"HTTP/1.1 {status}\r\nConnection: close\r\n\r\n".encode())
        for line in response:
            event = without(json.loads(line), DROPPED_FROM_EVENTS)
            self.request.sendall(json.dumps(event).encode() + b"\n")


def main() -> None:
    listen, upstream, daemon = sys.argv[1:]
    server = Proxy(listen, upstream, lambda request: "")
    server.RequestHandlerClass = Docker29
    threading.Thread(target=server.serve_forever, daemon=True).start()
    select.select([os.pidfd_open(int(daemon))], [], [])


if __name__ == "__main__":
    main()
