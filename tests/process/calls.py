"""Raw gRPC and HTTP calls, as any program could make them."""

import urllib.request

import grpc

NO_PROXY = [("grpc.enable_http_proxy", 0)]


def channel_to(address, authority=None, folder=None):
    """A plain channel, or one that trusts the authority and shows the folder's certificate."""
    if authority is None:
        return grpc.insecure_channel(address, NO_PROXY)
    own = [(folder / name).read_bytes() for name in ("key.pem", "cert.pem")] if folder else []
    credentials = grpc.ssl_channel_credentials((authority / "ca.pem").read_bytes(), *own)
    return grpc.secure_channel(
        address, credentials, [*NO_PROXY, ("grpc.ssl_target_name_override", "netfed")]
    )


def outcome(channel, method, requests):
    """The name of the status code that a call ends with."""
    try:
        list(channel.stream_stream(method)(iter(requests), timeout=30))
    except grpc.RpcError as error:
        return error.code().name
    return "OK"


def get(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=10) as page:
        return page.read().decode()
