# Lets other sites dial the site of join.yaml, which spares their links the way through the registry:
#
#   ADVERTISE=oslo.example.org:7401 docker compose -f join.yaml -f open-port.yaml up -d

services:
  site:
    environment:
      NETFED_LISTEN: 0.0.0.0:7401
      NETFED_ADVERTISE: ${ADVERTISE:?give the HOST:PORT at which other sites reach you}
    ports: ["${PORT:-7401}:7401"]
