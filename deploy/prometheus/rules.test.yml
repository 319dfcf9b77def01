# Each fault begins at minute 10. Its alert must stay silent until its delay is over, then fire.
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - series: 'up{job="nowcastd", instance="a"}'
        values: 1+0x9 0+0x10
      - series: 'up{job="nowcastd", instance="b"}'
        values: 1+0x20
    alert_rule_test:
      - {alertname: NowcastdDown, eval_time: 14m, exp_alerts: []}
      - alertname: NowcastdDown
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: nowcastd, instance: a, severity: critical}
            exp_annotations:
              summary: "a cannot be scraped."

  - interval: 1m
    input_series:
      - series: 'up{job="nowcastd", instance="a"}'
        values: 1+0x9 stale
    alert_rule_test:
      - {alertname: NowcastdAbsent, eval_time: 14m, exp_alerts: []}
      - alertname: NowcastdAbsent
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: nowcastd, severity: critical}
            exp_annotations:
              summary: "Prometheus has no nowcastd target."

  - interval: 1m
    input_series:
      - series: 'nowcastd_healthy{job="nowcastd", instance="a"}'
        values: 1+0x9 0+0x10
      - series: 'nowcastd_healthy{job="nowcastd", instance="b"}'
        values: 1+0x20
    alert_rule_test:
      - {alertname: NowcastdUnhealthy, eval_time: 14m, exp_alerts: []}
      - alertname: NowcastdUnhealthy
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: nowcastd, instance: a, severity: critical}
            exp_annotations:
              summary: "a fails a health check; /healthz or /readyz says why."

  - interval: 1m
    input_series:
      - series: 'nowcastd_database_up{job="nowcastd", instance="a"}'
        values: 1+0x9 0+0x10
      - series: 'nowcastd_database_up{job="nowcastd", instance="b"}'
        values: 1+0x20
    alert_rule_test:
      - {alertname: NowcastdDatabaseDown, eval_time: 14m, exp_alerts: []}
      - alertname: NowcastdDatabaseDown
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: nowcastd, instance: a, severity: critical}
            exp_annotations:
              summary: "a cannot read its database."

  - interval: 1m
    input_series:
      - series: 'nowcastd_leader{job="nowcastd", instance="a"}'
        values: 1+0x9 0+0x10
      - series: 'nowcastd_leader{job="nowcastd", instance="b"}'
        values: 0+0x20
    alert_rule_test:
      - {alertname: NowcastdNoLeader, eval_time: 14m, exp_alerts: []}
      - alertname: NowcastdNoLeader
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "No daemon leads, so nothing is pulled, estimated or sent."

  - interval: 1m
    input_series:
      - series: 'nowcastd_deliver_failing{job="nowcastd", instance="a", channel="desk"}'
        values: 0+0x9 1+0x20
      - series: 'nowcastd_deliver_failing{job="nowcastd", instance="b", channel="desk"}'
        values: 0+0x9 1+0x20
    alert_rule_test:
      - {alertname: NowcastdDeliveryFailing, eval_time: 24m, exp_alerts: []}
      - alertname: NowcastdDeliveryFailing
        eval_time: 25m
        exp_alerts:
          - exp_labels: {channel: desk, severity: critical}
            exp_annotations:
              summary: "Alerts are not reaching channel desk."

  - interval: 1m
    input_series:
      - series: 'nowcastd_outbox_deliveries{job="nowcastd", instance="a", channel="desk", status="failed"}'
        values: 3+0x9 4+0x5
      - series: 'nowcastd_outbox_deliveries{job="nowcastd", instance="b", channel="desk", status="failed"}'
        values: 3+0x9 4+0x5
    alert_rule_test:
      - {alertname: NowcastdDeliveryLost, eval_time: 9m, exp_alerts: []}
      - alertname: NowcastdDeliveryLost
        eval_time: 10m
        exp_alerts:
          - exp_labels: {channel: desk, severity: critical}
            exp_annotations:
              summary: "A delivery to desk failed for good; see `nowcastd alerts`."

  - interval: 1m
    input_series:
      - series: 'nowcastd_pull_failing{job="nowcastd", instance="a", source="ndc"}'
        values: 0+0x9 1+0x365
      - series: 'nowcastd_pull_failing{job="nowcastd", instance="b", source="ndc"}'
        values: 0+0x9 1+0x365
    alert_rule_test:
      - {alertname: NowcastdPullFailing, eval_time: 369m, exp_alerts: []}
      - alertname: NowcastdPullFailing
        eval_time: 370m
        exp_alerts:
          - exp_labels: {source: ndc, severity: warning}
            exp_annotations:
              summary: "Source ndc has failed for six hours."

  - interval: 1m
    input_series:
      - series: 'nowcastd_estimate_failing{job="nowcastd", instance="a", monitor="cycle"}'
        values: 0+0x9 1+0x65
      - series: 'nowcastd_estimate_failing{job="nowcastd", instance="b", monitor="cycle"}'
        values: 0+0x9 1+0x65
    alert_rule_test:
      - {alertname: NowcastdEstimateFailing, eval_time: 69m, exp_alerts: []}
      - alertname: NowcastdEstimateFailing
        eval_time: 70m
        exp_alerts:
          - exp_labels: {monitor: cycle, severity: warning}
            exp_annotations:
              summary: "Monitor cycle has failed for an hour."

  - interval: 1m
    input_series:
      - series: 'nowcastd_series_stale{job="nowcastd", instance="a", series="lead"}'
        values: 0+0x9 1+0x65
      - series: 'nowcastd_series_stale{job="nowcastd", instance="b", series="lead"}'
        values: 0+0x9 1+0x65
    alert_rule_test:
      - {alertname: NowcastdSeriesStale, eval_time: 69m, exp_alerts: []}
      - alertname: NowcastdSeriesStale
        eval_time: 70m
        exp_alerts:
          - exp_labels: {series: lead, severity: warning}
            exp_annotations:
              summary: "The next release of lead is overdue."

  - interval: 1m
    input_series:
      - series: 'nowcastd_forecast_stale{job="nowcastd", instance="a", monitor="cycle", model="probit"}'
        values: 0+0x9 1+0x65
      - series: 'nowcastd_forecast_stale{job="nowcastd", instance="b", monitor="cycle", model="probit"}'
        values: 0+0x9 1+0x65
      - series: 'nowcastd_forecast_stale{job="nowcastd", instance="a", monitor="cycle", model="msvar"}'
        values: 1+0x75
      - series: 'nowcastd_forecast_no_cycle{job="nowcastd", instance="a", monitor="cycle", model="msvar"}'
        values: 1+0x75
    alert_rule_test:
      - {alertname: NowcastdForecastStale, eval_time: 69m, exp_alerts: []}
      - alertname: NowcastdForecastStale
        eval_time: 70m
        exp_alerts:
          - exp_labels: {monitor: cycle, model: probit, severity: warning}
            exp_annotations:
              summary: "The latest fit of probit in cycle failed."

  - interval: 1m
    input_series:
      - series: 'nowcastd_schedule_misses_total{job="nowcastd", instance="a"}'
        values: 3+0x9 4+0x5
      - series: 'nowcastd_schedule_misses_total{job="nowcastd", instance="b"}'
        values: 3+0x20
    alert_rule_test:
      - {alertname: NowcastdScheduleMissed, eval_time: 9m, exp_alerts: []}
      - alertname: NowcastdScheduleMissed
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: nowcastd, instance: a, severity: warning}
            exp_annotations:
              summary: "a missed a scheduled job."

  - interval: 1m
    input_series:
      - series: 'nowcastd_rule_firing{job="nowcastd", instance="a", rule="downturn", monitor="cycle"}'
        values: 0+0x9 1+0x5
      - series: 'nowcastd_rule_firing{job="nowcastd", instance="b", rule="downturn", monitor="cycle"}'
        values: 0+0x9 1+0x5
    alert_rule_test:
      - {alertname: NowcastdRuleFiring, eval_time: 9m, exp_alerts: []}
      - alertname: NowcastdRuleFiring
        eval_time: 10m
        exp_alerts:
          - exp_labels: {rule: downturn, monitor: cycle, severity: info}
            exp_annotations:
              summary: "Rule downturn of cycle is firing."

  - interval: 1m
    input_series:
      - {series: 'nowcastd_series_stale{series="s0"}', values: 0+0x9 1+0x70}
      - {series: 'nowcastd_series_stale{series="s1"}', values: 0+0x9 1+0x70}
      - {series: 'nowcastd_series_stale{series="s2"}', values: 0+0x9 1+0x70}
      - {series: 'nowcastd_series_stale{series="s3"}', values: 0+0x9 1+0x70}
      - {series: 'nowcastd_series_stale{series="s4"}', values: 0+0x9 1+0x70}
      - {series: 'nowcastd_series_stale{series="s5"}', values: 0+0x9 1+0x70}
      - {series: 'nowcastd_series_info{series="s0", source="bank"}', values: 1+0x80}
      - {series: 'nowcastd_series_info{series="s1", source="bank"}', values: 1+0x80}
      - {series: 'nowcastd_series_info{series="s2", source="bank"}', values: 1+0x80}
      - {series: 'nowcastd_series_info{series="s3", source="bank"}', values: 1+0x80}
      - {series: 'nowcastd_series_info{series="s4", source="bank"}', values: 1+0x80}
      - {series: 'nowcastd_series_info{series="s5", source="bank"}', values: 1+0x80}
    alert_rule_test:
      - {alertname: NowcastdSeriesStale, eval_time: 75m, exp_alerts: []}
      - {alertname: NowcastdSourceStale, eval_time: 69m, exp_alerts: []}
      - alertname: NowcastdSourceStale
        eval_time: 70m
        exp_alerts:
          - exp_labels: {source: bank, severity: warning}
            exp_annotations:
              summary: "6 series from bank are overdue."

  - interval: 1m
    input_series:
      - {series: 'nowcastd_rule_firing{rule="r0", monitor="m0"}', values: 0+0x9 1+0x5}
      - {series: 'nowcastd_rule_firing{rule="r1", monitor="m1"}', values: 0+0x9 1+0x5}
      - {series: 'nowcastd_rule_firing{rule="r2", monitor="m2"}', values: 0+0x9 1+0x5}
      - {series: 'nowcastd_rule_firing{rule="r3", monitor="m3"}', values: 0+0x9 1+0x5}
      - {series: 'nowcastd_rule_firing{rule="r4", monitor="m4"}', values: 0+0x9 1+0x5}
      - {series: 'nowcastd_monitor_info{monitor="m0", economy="e0", kind="gdp"}', values: 1+0x15}
      - {series: 'nowcastd_monitor_info{monitor="m1", economy="e1", kind="gdp"}', values: 1+0x15}
      - {series: 'nowcastd_monitor_info{monitor="m2", economy="e2", kind="gdp"}', values: 1+0x15}
      - {series: 'nowcastd_monitor_info{monitor="m3", economy="e3", kind="gdp"}', values: 1+0x15}
      - {series: 'nowcastd_monitor_info{monitor="m4", economy="e4", kind="gdp"}', values: 1+0x15}
      - series: 'nowcastd_forecast_issued_timestamp_seconds{monitor="m0", model="ar"}'
        values: -3887430+0x15  # 45 days old halfway through minute 9
    alert_rule_test:
      - {alertname: NowcastdManyEconomiesFiring, eval_time: 9m, exp_alerts: []}
      - alertname: NowcastdManyEconomiesFiring
        eval_time: 10m
        exp_alerts:
          - exp_labels: {kind: gdp, severity: info}
            exp_annotations:
              summary: "5 economies have a gdp rule firing."
      - {alertname: NowcastdGdpNowcastOld, eval_time: 9m, exp_alerts: []}
      - alertname: NowcastdGdpNowcastOld
        eval_time: 10m
        exp_alerts:
          - exp_labels: {monitor: m0, severity: warning}
            exp_annotations:
              summary: "No release has moved m0 for 45 days."
