apiVersion: 1

# The dashboards name these uids.
datasources:
  - name: Prometheus
    uid: nowcastd-prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    isDefault: true
    jsonData:
      timeInterval: 30s

  - name: nowcastd API
    uid: nowcastd-api
    type: yesoreyeram-infinity-datasource
    access: proxy
    url: http://nowcastd:9477
    jsonData:
      auth_method: bearerToken
      allowedHosts: ["http://nowcastd:9477"]
    secureJsonData:
      bearerToken: $NOWCASTD_TOKEN
