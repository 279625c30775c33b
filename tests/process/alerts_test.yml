# For `promtool test rules`: each alert stays quiet while all is well, and then fires.
rule_files: [../../deploy/prometheus/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="netfed-sites",instance="a"}', values: 1x5 0x20}
      - {series: 'netfed_site_online{site="a"}', values: 1x5 0x20}
      - {series: 'netfed_job_waiting{job_id="j",site="a"}', values: _x6 1x20}
      - {series: 'netfed_jobs_ended_total{end_reason="fault"}', values: 0x10 1x20}
      - {series: 'netfed_certificate_expiry_timestamp_seconds{instance="a"}', values: 1210200x30}
      - {series: 'netfed_state_writable{instance="a"}', values: 1x5 0x20}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 7m, exp_samples: []}
      - expr: count(count by (alertname) (ALERTS{alertstate="firing"}))
        eval_time: 15m
        exp_samples: [{labels: "{}", value: 6}]
    alert_rule_test:
      - alertname: NetfedJobWaiting
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job_id: j, site: a}
            exp_annotations: {summary: job j waits for site a}
