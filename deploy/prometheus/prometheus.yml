# Scrapes the daemons of deploy/compose. List your own daemons' --http addresses as the targets.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: netfed-registry
    static_configs:
      - targets: ["registry:7480"]
  - job_name: netfed-sites
    static_configs:
      - targets: ["site-1:7480", "site-2:7480", "site-3:7480", "site-4:7480"]
