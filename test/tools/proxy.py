#!/usr/bin/python3
"""A proxy on the engine's socket, for replies that a real engine cannot be made to give.

    proxy.py LISTEN UPSTREAM DIRECTORY

Each request is appended to DIRECTORY/requests. If DIRECTORY/rule exists, it holds two lines: a
regular expression, and what to do to the requests whose "METHOD PATH" it matches:

    stall        never answer
    fail [TEXT]  answer 500 without passing the request on
    lose         pass it on, and drop the connection in place of the reply
    cut N        drop the connection after N bytes of the reply
    truncate N   end the reply properly, but after N bytes of its body
    version V    claim API version V
    swap A B     replace the text A by B in the reply's body
    kill-before  SIGKILL the client instead of passing the request on
    kill-after   pass it on, and SIGKILL the client in place of the reply
"""

import http.client
import json
import os
import re
import signal
import socket
import socketserver
import struct
import sys
import threading
from collections.abc import Callable
from pathlib import Path

Chooser = Callable[[str], str]


def pipe(source: socket.socket, sink: socket.socket, limit: int = sys.maxsize) -> None:
    try:
        while limit > 0 and (data := source.recv(min(limit, 1 << 18))):
            sink.sendall(data)
            limit -= len(data)
        sink.shutdown(socket.SHUT_WR)
    except OSError:
        pass


def read_head(connection: socket.socket) -> bytes:
    head = b""
    while not head.endswith(b"\r\n\r\n") and (byte := connection.recv(1)):
        head += byte
    return head


def reply(client: socket.socket, status: str, body: bytes) -> None:
    head = f"HTTP/1.1 {status}\r\nContent-Length: {len(body)}\r\nConnection: close\r\n\r\n"
    client.sendall(head.encode() + body)


def drain(connection: socket.socket) -> None:
    try:
        while connection.recv(1 << 18):
            pass
    except OSError:
        pass


def kill_peer(client: socket.socket) -> None:
    credentials = client.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("3i"))
    os.kill(struct.unpack("3i", credentials)[0], signal.SIGKILL)


class Proxy(socketserver.ThreadingUnixStreamServer):
    """Serves one request for each connection. `choose` names the action for a request."""

    daemon_threads = True
    request_queue_size = 256

    def __init__(self, listen: str, upstream: str, choose: Chooser) -> None:
        super().__init__(listen, Handler)
        self.upstream = upstream
        self.choose = choose


class Handler(socketserver.BaseRequestHandler):
    server: Proxy
    request: socket.socket

    def handle(self) -> None:
        head = read_head(self.request)
        if not head:
            return
        action = self.server.choose(head.split(b" HTTP/")[0].decode())
        try:
            self.act(head, *action.partition(" ")[::2])
        except OSError:
            pass

    def act(self, head: bytes, action: str, argument: str) -> None:
        if action == "kill-before":
            kill_peer(self.request)
        elif action == "fail":
            message = json.dumps({"message": argument or "injected fault"})
            reply(self.request, "500 Internal Server Error", message.encode())
            drain(self.request)
        elif action == "stall":
            drain(self.request)
        else:
            with socket.socket(socket.AF_UNIX) as engine:
                engine.connect(self.server.upstream)
                self.forward(engine, head, action, argument)

    def forward(self, engine: socket.socket, head: bytes, action: str, argument: str) -> None:
        if b"Upgrade" not in head:
            head = head[:-2] + b"Connection: close\r\n\r\n"
        engine.sendall(head)
        threading.Thread(target=pipe, args=(self.request, engine), daemon=True).start()
        if action in ("lose", "kill-after"):
            drain(engine)
            if action == "kill-after":
                kill_peer(self.request)
        elif action == "truncate":
            response = http.client.HTTPResponse(engine)
            response.begin()
            reply(self.request, "200 OK", response.read(int(argument)))
        elif action == "swap":
            response = http.client.HTTPResponse(engine)
            response.begin()
            old, new = argument.encode().split(b" ", 1)
            reply(self.request, f"{response.status} {response.reason}", response.read().replace(old, new))
        elif action == "version":
            claim = f"Api-Version: {argument}".encode()
            self.request.sendall(re.sub(rb"Api-Version: [\d.]+", claim, read_head(engine)))
            pipe(engine, self.request)
        else:
            pipe(engine, self.request, int(argument) if action == "cut" else sys.maxsize)
        self.request.shutdown(socket.SHUT_RDWR)


def main() -> None:
    listen, upstream, directory = sys.argv[1:]

    def choose(request: str) -> str:
        with open(Path(directory, "requests"), "a", encoding="utf-8") as log:
            log.write(request + "\n")
        try:
            pattern, action = Path(directory, "rule").read_text(encoding="utf-8").splitlines()
        except (FileNotFoundError, ValueError):
            return ""
        return action if re.search(pattern, request) else ""

    Proxy(listen, upstream, choose).serve_forever()


if __name__ == "__main__":
    main()
