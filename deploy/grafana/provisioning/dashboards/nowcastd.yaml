apiVersion: 1

providers:
  - name: nowcastd
    folder: nowcastd
    type: file
    options:
      path: /etc/grafana/dashboards
