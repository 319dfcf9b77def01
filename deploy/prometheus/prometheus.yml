global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - rules.yml

scrape_configs:
  # The rules and the dashboards select on this job's name.
  - job_name: nowcastd
    authorization:
      credentials_file: /run/secrets/nowcastd_token
    static_configs:
      - targets: ["nowcastd:9477"]
