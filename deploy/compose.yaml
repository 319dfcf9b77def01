# Needs NOWCASTD_TOKEN, POSTGRES_PASSWORD and GRAFANA_PASSWORD, in the environment or in .env.
name: nowcastd

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

services:
  nowcastd:
    <<: *service
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    init: true
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 20s
    environment:
      NOWCASTD_TOKEN: ${NOWCASTD_TOKEN:?set it in deploy/.env}
      PGPASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    ports: ["127.0.0.1:9477:9477"]
    tmpfs: [/tmp]
    volumes:
      - ./nowcastd.toml:/etc/nowcastd/nowcastd.toml:ro
      - state:/var/lib/nowcastd
      - cache:/var/cache/nowcastd
    networks: [default, database]
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    <<: *service
    image: postgres:15.13-bookworm
    environment:
      POSTGRES_USER: nowcastd
      POSTGRES_PASSWORD_FILE: /run/secrets/postgres_password
    secrets: [postgres_password]
    volumes: ["postgres:/var/lib/postgresql/data"]
    networks: [database]
    healthcheck:
      # Over TCP: the server that runs during first set-up listens on its socket only.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=nowcastd]
      interval: 5s
      retries: 20

  prometheus:
    <<: *service
    image: prom/prometheus:v2.53.4
    cap_drop: [ALL]
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=2y
    secrets: [nowcastd_token]
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    <<: *service
    image: grafana/grafana:11.6.2
    cap_drop: [ALL]
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana_password
      GF_INSTALL_PLUGINS: yesoreyeram-infinity-datasource 3.2.0
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      NOWCASTD_TOKEN: ${NOWCASTD_TOKEN:?set it in deploy/.env}
    secrets: [grafana_password]
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

networks:
  database:
    internal: true

secrets:
  nowcastd_token:
    environment: NOWCASTD_TOKEN
  postgres_password:
    environment: POSTGRES_PASSWORD
  grafana_password:
    environment: GRAFANA_PASSWORD

volumes:
  state:
  cache:
  postgres:
  prometheus:
  grafana:
