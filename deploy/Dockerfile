# From the repository's root: docker build -f deploy/Dockerfile -t nowcastd .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/nowcastd \
    && /opt/nowcastd/bin/pip install --no-cache-dir --constraint constraints.txt ".[postgres]"

FROM python:3.11-slim-bookworm
# The slim image has no font, and the charts in alert emails need one.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-dejavu-core \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /var/lib/nowcastd --shell /usr/sbin/nologin nowcastd \
    && install -d -o nowcastd -g nowcastd /var/lib/nowcastd /var/cache/nowcastd
COPY --from=build /opt/nowcastd /opt/nowcastd
# numba would otherwise cache beside the code, which this user cannot write.
ENV PATH=/opt/nowcastd/bin:$PATH \
    NOWCASTD_CONFIG=/etc/nowcastd/nowcastd.toml \
    NUMBA_CACHE_DIR=/var/cache/nowcastd
USER 10001:10001
WORKDIR /var/lib/nowcastd
VOLUME ["/var/lib/nowcastd"]
EXPOSE 9477
# Not through a proxy, which the container may have for reaching publishers.
HEALTHCHECK --interval=30s --timeout=15s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as r; o = r.build_opener(r.ProxyHandler({})); [o.open('http://127.0.0.1:9477/' + p, timeout=6) for p in ('healthz', 'readyz')]"]
ENTRYPOINT ["nowcastd"]
CMD ["serve", "--host", "0.0.0.0"]
