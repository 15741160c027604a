# These are example Prometheus alerting rules for pwsd. They assume that the scrape job is called "pwsd".
groups:
  - name: pwsd
    rules:
      - alert: PwsdDown
        expr: up{job="pwsd"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "pwsd is not running, so no warning can go on air"}
      - alert: PwsdNoMme
        expr: pwsd_peers{state="ready"} == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No MME has completed S1 Setup, so no warning can arrive"}
      - alert: PwsdCellDown
        expr: pwsd_cells{state="down"} > 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $value }} cells cannot broadcast warnings"}
      - alert: PwsdSkippingBroadcasts
        expr: increase(pwsd_skipped_due_times_total[5m]) > 0
        labels: {severity: warning}
        annotations: {summary: "Warnings repeat less often than was asked"}
      - alert: PwsdRecordFailing
        expr: pwsd_record_healthy == 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "What goes out is not being recorded"}
      - alert: PwsdStoreFailing
        expr: pwsd_store_healthy == 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "Warnings would not survive a restart"}
