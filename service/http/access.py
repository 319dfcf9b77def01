"""Who may read: everyone on loopback, unless there is a token."""

import base64
import hmac

from pydantic import SecretStr

OPEN_PATHS = ("/healthz", "/readyz")  # for supervisors that cannot hold a secret


def is_authorised(header: str, token: SecretStr) -> bool:
    """As a bearer token, or as the password of any user, which is what a browser can send."""
    scheme, _, credentials = header.partition(" ")
    given = credentials.strip().encode("latin-1")
    if scheme.lower() == "basic":
        try:
            given = base64.b64decode(given).partition(b":")[2]
        except ValueError:
            return False
    elif scheme.lower() != "bearer":
        return False
    return hmac.compare_digest(given, token.get_secret_value().encode())
