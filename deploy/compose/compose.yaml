# A whole federation on one machine, with generated data: a registry and four sites under mutual TLS.
#
#   docker compose up -d      the dashboard is then at http://127.0.0.1:7480
#   ./submit

x-daemon: &daemon
  image: ${NETFED_IMAGE:-netfed}
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  depends_on:
    setup: {condition: service_completed_successfully}

x-site-environment: &site-environment
  NETFED_REGISTRY: registry:7400
  NETFED_LISTEN: 0.0.0.0:7401
  NETFED_DATASET: /input/data.csv
  NETFED_TLS: /input/tls
  NETFED_POLICY: /input/policy.yaml
  NETFED_HTTP: 0.0.0.0:7480

services:
  # Runs once. In a real federation, each owner brings its own data and key.
  setup:
    image: ${NETFED_IMAGE:-netfed}
    build: ../..
    user: root
    network_mode: none
    command: [bash, /setup]
    volumes:
      - ./setup:/setup:ro
      - authority:/volumes/authority
      - client:/volumes/client
      - registry-input:/volumes/registry
      - site-1-input:/volumes/site-1
      - site-2-input:/volumes/site-2
      - site-3-input:/volumes/site-3
      - site-4-input:/volumes/site-4

  registry:
    <<: *daemon
    command: netfed-registry --listen 0.0.0.0:7400 --http 0.0.0.0:7480 --tls /input/tls
    ports:
      - 127.0.0.1:${NETFED_PORT:-7400}:7400
      - 127.0.0.1:${NETFED_HTTP_PORT:-7480}:7480
    volumes: ["registry-input:/input:ro", "registry-state:/state"]

  site-1:
    <<: *daemon
    command: netfed-node --site site-1 --advertise site-1:7401
    environment: *site-environment
    volumes: ["site-1-input:/input:ro", "site-1-state:/state"]

  site-2:
    <<: *daemon
    command: netfed-node --site site-2 --advertise site-2:7401
    environment: *site-environment
    volumes: ["site-2-input:/input:ro", "site-2-state:/state"]

  site-3:
    <<: *daemon
    command: netfed-node --site site-3 --advertise site-3:7401
    environment: *site-environment
    volumes: ["site-3-input:/input:ro", "site-3-state:/state"]

  site-4:
    <<: *daemon
    command: netfed-node --site site-4 --advertise site-4:7401
    environment: *site-environment
    volumes: ["site-4-input:/input:ro", "site-4-state:/state"]

volumes:
  authority:
  client:
  registry-input:
  registry-state:
  site-1-input:
  site-1-state:
  site-2-input:
  site-2-state:
  site-3-input:
  site-3-state:
  site-4-input:
  site-4-state:
