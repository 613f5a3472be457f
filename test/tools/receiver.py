#!/usr/bin/env python3
"""Receives callbacks on loopback and checks their signatures.

    receiver.py DIRECTORY SECRET [CERTIFICATE KEY]

It writes its port to DIRECTORY/port, and a JSON line for each request to DIRECTORY/received.
DIRECTORY/answer, if it exists, holds the status to answer with, or "hang".
"""

import hashlib
import hmac
import http.server
import json
import ssl
import sys
import time
from pathlib import Path

DIRECTORY = Path(sys.argv[1])
SECRET = sys.argv[2].encode()


def is_signed(header: str, path: str, body: bytes) -> bool:
    fields = dict(field.split("=", 1) for field in header.split(","))
    signed = "\n".join([fields["t"], "POST", path, hashlib.sha256(body).hexdigest()])
    expected = hmac.new(SECRET, signed.encode(), hashlib.sha256).hexdigest()
    return abs(time.time() - int(fields["t"])) < 4 and hmac.compare_digest(expected, fields["sha256"])


def answer() -> str:
    file = DIRECTORY / "answer"
    return (file.read_text(encoding="utf-8").strip() if file.exists() else "") or "204"


class Receiver(http.server.BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["Content-Length"]))
        signed = is_signed(self.headers["X-Fred-Signature"], self.path, body)
        entry = {"path": self.path, "signed": signed, "answer": answer(), "body": json.loads(body)}
        with open(DIRECTORY / "received", "a", encoding="utf-8") as log:
            log.write(json.dumps(entry) + "\n")
        while answer() == "hang":
            time.sleep(0.05)
        self.send_response(int(answer()))
        self.send_header("Location", "/redirected")
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, format: str, *args: object) -> None:
        pass


def main() -> None:
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Receiver)
    if len(sys.argv) > 3:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(sys.argv[3], sys.argv[4])
        server.socket = context.wrap_socket(server.socket, server_side=True)
    (DIRECTORY / "received").touch()
    (DIRECTORY / "port").write_text(str(server.server_port), encoding="utf-8")
    server.serve_forever()


if __name__ == "__main__":
    main()
