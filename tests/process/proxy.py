"""An HTTP CONNECT proxy on loopback, which alone knows where some names lead."""

import base64

from tests.process.wiretap import Wiretap


class Proxy(Wiretap):
    def __init__(self, hosts, password=None, interim=""):
        self.hosts = hosts
        self.interim = interim
        self.token = password and base64.b64encode(password.encode())
        super().__init__("127.0.0.1:0")

    def target_of(self, near):
        request = b""
        while not request.endswith(b"\r\n\r\n") and (byte := near.recv(1)):
            request += byte
        wanted = request.decode().partition(" ")[2].partition(" ")[0]
        if self.token and b"Basic " + self.token + b"\r\n" not in request:
            answer = "407 Proxy Authentication Required"
        else:
            answer = "200 Connected" if wanted in self.hosts else "403 Forbidden"
        near.sendall(f"{self.interim}HTTP/1.1 {answer}\r\n\r\n".encode())
        if not answer.startswith("200"):
            raise ConnectionRefusedError
        host, port = self.hosts[wanted].rsplit(":", 1)
        return host, int(port)
