# One organisation's site in someone else's federation. It opens no port. Put your table in
# ./data.csv and any policy in ./policy.yaml, both readable by user 7400, and then:
#
#   TOKEN=netfed1-... docker compose -f join.yaml up -d
#
#   TOKEN            from the registry's operator. It is redeemed once, into the state volume
#   DATASET          the name that the study gives to your table (default)
#   PROXY            http://[USER:PASSWORD@]HOST:PORT, if you get out only that way
#   DATA_DIR, TABLE  another folder and file
#   SITE, REGISTRY   in place of TOKEN, with a folder from `netfed certs` in ./tls
#
# Whole folders are mounted, because a container keeps seeing the old contents of a single mounted
# file once that has been replaced. A policy.yaml that is added later needs a restart. Until then
# the site has the one from `netfed join`, under which a job that could single out a row waits.

services:
  site:
    image: ${NETFED_IMAGE:-netfed}
    command:
      - bash
      - -euc
      - |
        if [ -n "$$TOKEN" ]; then netfed join - --out /state/tls <<<"$$TOKEN"; fi
        if [ -d /state/tls ]; then tls=/state/tls; else tls=/setup/tls; fi
        [ -x /setup ] || { echo "user 7400 may not enter the folder of join.yaml" >&2; exit 2; }
        for policy in /state/tls/policy.yaml /setup/policy.yaml; do
          if [ -e $$policy ]; then export NETFED_POLICY=$$policy; fi
        done
        exec netfed-node --tls $$tls
    environment:
      TOKEN: ${TOKEN:-}
      NETFED_DATASET: ${DATASET:-default}=/data/${TABLE:-data.csv}
      NETFED_PROXY: ${PROXY:-}
      NETFED_SITE: ${SITE:-}
      NETFED_REGISTRY: ${REGISTRY:-}
    volumes: ["${DATA_DIR:-.}:/data:ro", ".:/setup:ro", "state:/state"]
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped

volumes:
  state:
