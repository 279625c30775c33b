# One organisation's site in someone else's federation. Put your table in ./data.csv and the folder
# that the authority issued to you in ./tls, both readable by user 7400, and then:
#
#   SITE=oslo REGISTRY=hub.example.org:7400 ADVERTISE=oslo.example.org:7401 \
#     docker compose -f join.yaml up -d
#
# The table's whole folder is mounted, because a container keeps seeing the old contents of a single
# mounted file once that has been replaced. DATA_DIR and TABLE name another folder and file.

services:
  site:
    image: ${NETFED_IMAGE:-netfed}
    command: netfed-node --listen 0.0.0.0:7401 --tls /tls
    environment:
      NETFED_SITE: ${SITE:?name your site}
      NETFED_REGISTRY: ${REGISTRY:?give the registry's HOST:PORT}
      NETFED_ADVERTISE: ${ADVERTISE:?give the HOST:PORT at which other sites reach you}
      NETFED_DATASET: ${DATASET:-default}=/data/${TABLE:-data.csv}
    ports: ["${PORT:-7401}:7401"]
    volumes: ["${DATA_DIR:-.}:/data:ro", "./tls:/tls:ro", "state:/state"]
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped

volumes:
  state:
