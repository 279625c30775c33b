# Gives the site of join.yaml a model of your own in place of a table. Your program runs in a
# container beside it, which has your data but no network. The two share only a socket.
#
#   TOKEN=netfed1-... MODEL_IMAGE=scans docker compose -f join.yaml -f own-model.yaml up -d
#
#   MODEL_IMAGE  one whose `python` has the package netfed, and all that your program needs
#   PROGRAM      its file in this folder (model.py). It must serve at its first argument
#   DATA_DIR     the folder that it sees as /data (this one)

services:
  site:
    environment:
      NETFED_DATASET: ""
      NETFED_MODEL: ${DATASET:-default}=unix:/socket/model.sock
    volumes: ["socket:/socket"]

  model:
    image: ${MODEL_IMAGE:?name an image that has Python and the package netfed}
    command: [python, "/program/${PROGRAM:-model.py}", "unix:/socket/model.sock"]
    # Only the user who made the socket can open it.
    user: "7400"
    environment: {TMPDIR: /scratch, HOME: /scratch}
    volumes: [".:/program:ro", "${DATA_DIR:-.}:/data:ro", "socket:/socket"]
    tmpfs: ["/scratch:uid=7400"]
    network_mode: none
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped

volumes:
  socket:
    driver_opts: {type: tmpfs, device: tmpfs, o: "uid=7400,mode=700"}
