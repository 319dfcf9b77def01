# Daemons on one database export the same stored state, so `max by` makes one alert of it.
groups:
  - name: nowcastd
    rules:
      - record: nowcastd:stale_series:by_source
        expr: >-
          sum by (source) (max by (series) (nowcastd_series_stale)
          * on (series) group_left (source) max by (series, source) (nowcastd_series_info))

      - alert: NowcastdDown
        expr: up{job="nowcastd"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped."

      - alert: NowcastdAbsent
        expr: absent(up{job="nowcastd"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Prometheus has no nowcastd target."

      - alert: NowcastdUnhealthy
        expr: nowcastd_healthy == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} fails a health check; /healthz or /readyz says why."

      - alert: NowcastdDatabaseDown
        expr: nowcastd_database_up == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot read its database."

      - alert: NowcastdNoLeader
        expr: sum(nowcastd_leader) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No daemon leads, so nothing is pulled, estimated or sent."

      - alert: NowcastdDeliveryFailing
        expr: max by (channel) (nowcastd_deliver_failing) == 1
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "Alerts are not reaching channel {{ $labels.channel }}."

      - alert: NowcastdDeliveryLost
        expr: max by (channel) (delta(nowcastd_outbox_deliveries{status="failed"}[1d])) > 0
        labels: {severity: critical}
        annotations:
          summary: "A delivery to {{ $labels.channel }} failed for good; see `nowcastd alerts`."

      - alert: NowcastdPullFailing
        expr: max by (source) (nowcastd_pull_failing) == 1
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: "Source {{ $labels.source }} has failed for six hours."

      - alert: NowcastdEstimateFailing
        expr: max by (monitor) (nowcastd_estimate_failing) == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Monitor {{ $labels.monitor }} has failed for an hour."

      - alert: NowcastdSeriesStale
        expr: >-
          max by (series) (nowcastd_series_stale) == 1
          unless on (series) (nowcastd_series_info and on (source) nowcastd:stale_series:by_source > 5)
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "The next release of {{ $labels.series }} is overdue."

      # One late publisher can feed forty economies.
      - alert: NowcastdSourceStale
        expr: nowcastd:stale_series:by_source > 5
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} series from {{ $labels.source }} are overdue."

      - alert: NowcastdGdpNowcastOld
        expr: >-
          time() - max by (monitor) (nowcastd_forecast_issued_timestamp_seconds) > 45 * 86400
          and on (monitor) nowcastd_monitor_info{kind="gdp"}
        labels: {severity: warning}
        annotations:
          summary: "No release has moved {{ $labels.monitor }} for 45 days."

      - alert: NowcastdForecastStale
        # A switching model that finds no cycle has answered, and may say so for years.
        expr: >-
          max by (monitor, model) (nowcastd_forecast_stale) == 1
          unless on (monitor, model) nowcastd_forecast_no_cycle == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "The latest fit of {{ $labels.model }} in {{ $labels.monitor }} failed."

      - alert: NowcastdScheduleMissed
        expr: increase(nowcastd_schedule_misses_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} missed a scheduled job."

      - alert: NowcastdRuleFiring
        expr: max by (rule, monitor) (nowcastd_rule_firing) == 1
        labels: {severity: info}
        annotations:
          summary: "Rule {{ $labels.rule }} of {{ $labels.monitor }} is firing."

      - alert: NowcastdManyEconomiesFiring
        expr: >-
          count by (kind) (count by (kind, economy) (nowcastd_monitor_info
          and on (monitor) nowcastd_rule_firing == 1)) >= 5
        labels: {severity: info}
        annotations:
          summary: "{{ $value }} economies have a {{ $labels.kind }} rule firing."
