# The Kubernetes layout as a Swarm stack. $INPUT is a folder that every machine can read, with the
# shards as site-1.csv ..., their credentials as site-1.pem ..., and registry.pem. $POLICY may
# name another policy than the one beside this file.
#
#   INPUT=/srv/netfed SITES=4 docker stack deploy -c stack.yaml netfed
version: "3.8"

services:
  registry:
    image: ${NETFED_IMAGE:-netfed}
    command: netfed-registry --listen 0.0.0.0:7400 --tls /input/registry.pem
    read_only: true
    ports:
      - {target: 7400, published: "${NETFED_PORT:-7400}", mode: host}
    volumes: ["${INPUT}:/input:ro", "registry-state:/state"]
    deploy:
      endpoint_mode: dnsrr
      placement: {constraints: [node.role == manager]}

  site:
    image: ${NETFED_IMAGE:-netfed}
    command: netfed-node --registry registry:7400 --listen 0.0.0.0:7401
    environment:
      NETFED_SITE: site-{{.Task.Slot}}
      NETFED_DATASET: /input/site-{{.Task.Slot}}.csv
      NETFED_TLS: /input/site-{{.Task.Slot}}.pem
      NETFED_POLICY: /policy.yaml
    configs: [{source: policy, target: /policy.yaml}]
    read_only: true
    volumes: ["${INPUT}:/input:ro", "site-state:/state"]
    deploy:
      endpoint_mode: dnsrr
      replicas: ${SITES:-4}

configs:
  policy: {file: "${POLICY:-policy.yaml}"}

volumes:
  registry-state:
  site-state:
    name: "{{.Service.Name}}-{{.Task.Slot}}"
