groups:
  - name: netfed
    rules:
      - alert: NetfedDaemonDown
        expr: up{job=~"netfed-.*"} == 0
        for: 2m
        annotations: {summary: "{{ $labels.instance }} does not answer"}
      - alert: NetfedSiteOffline
        expr: netfed_site_online == 0
        for: 2m
        annotations: {summary: "site {{ $labels.site }} is offline"}
      - alert: NetfedJobWaiting
        expr: netfed_job_waiting == 1
        for: 5m
        annotations: {summary: "job {{ $labels.job_id }} waits for site {{ $labels.site }}"}
      - alert: NetfedJobFailed
        expr: increase(netfed_jobs_ended_total{end_reason="fault"}[10m]) > 0
        annotations: {summary: "a job has failed; see `netfed jobs`"}
      - alert: NetfedCertificateExpiring
        expr: netfed_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        annotations: {summary: "the certificate of {{ $labels.instance }} ends within two weeks"}
      - alert: NetfedDiskFull
        expr: netfed_state_writable == 0
        for: 2m
        annotations: {summary: "{{ $labels.instance }} cannot write to its state folder"}
