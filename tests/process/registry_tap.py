"""Stands between a site and its registry with the keys of both, and sees what the registry sees."""

from concurrent.futures import ThreadPoolExecutor

import grpc
from netfed.v1 import site_pb2

from tests.process.calls import channel_to


class RegistryTap(grpc.GenericRpcHandler):
    def __init__(self, federation, site):
        self.lines = []  # For each relayed link, the bytes that the site has sent into it.
        self.messages = []  # What the site has told the registry itself.
        self.changes = 0  # How many of the next large pieces are to have one byte changed.
        self.server = grpc.server(ThreadPoolExecutor(16), [self])
        if federation.authority is None:
            self.channel = channel_to(federation.address)
            port = self.server.add_insecure_port("127.0.0.1:0")
        else:
            own = federation.credentials("site", site)
            self.channel = channel_to(federation.address, federation.authority, own)
            folder = federation.credentials("registry", "hub")
            pair = [(folder / name).read_bytes() for name in ("key.pem", "cert.pem")]
            port = self.server.add_secure_port("127.0.0.1:0", grpc.ssl_server_credentials([pair]))
        self.address = f"127.0.0.1:{port}"

    def service(self, call):
        def forward(requests, context):
            is_relay = call.method.endswith("/Relay")
            answers = self.channel.stream_stream(call.method)(
                self.tap(requests) if is_relay else self.overhear(requests)
            )
            context.add_callback(answers.cancel)
            return answers

        return grpc.stream_stream_rpc_method_handler(forward)

    def overhear(self, requests):
        for request in requests:
            self.messages.append(site_pb2.SiteMessage.FromString(request))
            yield request

    def tap(self, requests):
        self.lines.append(line := bytearray())
        for request in requests:
            message = site_pb2.RelayMessage.FromString(request)
            line += message.data
            if self.changes > 0 and len(message.data) > 200 and len(line) > 10000:
                self.changes -= 1
                data = bytearray(message.data)
                data[-40] ^= 1
                message.data = bytes(data)
            yield message.SerializeToString()

    def __enter__(self):
        self.server.start()
        return self

    def __exit__(self, *_):
        self.server.stop(0).wait()
        self.channel.close()
