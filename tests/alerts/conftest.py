import ssl
from datetime import UTC, datetime

import pytest
import trustme

from alerts.message import Alert, Crossing, ReleaseNote

ISSUED = datetime(2024, 4, 26, 8, 5, tzinfo=UTC)


@pytest.fixture
def make_alert():
    def make(type="alert.firing", timestamp=ISSUED, **changes):
        fields = {
            "rule": "downturn",
            "monitor": "tw-recession",
            "economy": "tw",
            "model": "probit",
            "variable": "recession",
            "statistic": "probability",
            "horizon": 1,
            "origin": "2024-03",
            "period": "2024-04",
            "issued_at": ISSUED,
            "mode": "live",
            "value": 0.62,
            "previous": 0.41,
            "threshold": 0.5,
            "releases": [
                ReleaseNote(series="lead", source="ndc", period="2024-03", known_at=ISSUED)
            ],
            "other_models": {"spr": 0.55},
            "link": "https://nowcastd.example/",
        }
        return Alert("a1b2", type, timestamp, Crossing(**fields | changes).model_dump(mode="json"))

    return make


@pytest.fixture
def authority(tmp_path):
    """A server's TLS context for 127.0.0.1, and the bundle that trusts it."""
    issuer = trustme.CA()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    issuer.issue_cert("127.0.0.1").configure_cert(context)
    issuer.cert_pem.write_to_path(tmp_path / "ca.pem")
    return context, tmp_path / "ca.pem"
