"""Certificates with the faults of real publishers' ones."""

import ssl
import sys
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from types import SimpleNamespace

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding

# urllib3 turns on Python 3.13's stricter checks by the version that it sees.
AS_PYTHON_3_13 = SimpleNamespace(version_info=(3, 13, 0), implementation=sys.implementation)


@dataclass
class Issued:
    certificate: x509.Certificate
    key: ec.EllipticCurvePrivateKey

    @property
    def pem(self):
        return self.certificate.public_bytes(Encoding.PEM)

    @property
    def der(self):
        return self.certificate.public_bytes(Encoding.DER)


def issue(name, by=None, *, ca=True, issuer_at=None, key_ids=True, days=30, host="127.0.0.1"):
    """Self-signed, unless `by` is given. Without `key_ids`, only the strict flag refuses it."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    subject = x509.Name.from_rfc4514_string(f"CN={name}")
    signer = by.key if by else key
    extensions = [x509.SubjectAlternativeName([x509.IPAddress(ip_address(host))])]
    if key_ids:
        extensions.append(x509.SubjectKeyIdentifier.from_public_key(key.public_key()))
        extensions.append(x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()))
    if issuer_at:
        method = x509.AuthorityInformationAccessOID.CA_ISSUERS
        place = x509.AccessDescription(method, x509.UniformResourceIdentifier(issuer_at))
        extensions.append(x509.AuthorityInformationAccess([place]))
    builder = x509.CertificateBuilder(
        by.certificate.subject if by else subject,
        subject,
        key.public_key(),
        x509.random_serial_number(),
        now - timedelta(days=60),
        now + timedelta(days=days),
    )
    builder = builder.add_extension(x509.BasicConstraints(ca, None), True)
    usage = x509.KeyUsage(True, False, False, False, False, ca, ca, False, False)
    builder = builder.add_extension(usage, True)
    for extension in extensions:
        builder = builder.add_extension(extension, False)
    return Issued(builder.sign(signer, hashes.SHA256()), key)


def serving(folder, own, *others):
    """A server's context, which sends these certificates."""
    key = own.key.private_bytes(
        Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    path = folder / "server.pem"
    path.write_bytes(key + b"".join(each.pem for each in (own, *others)))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path)
    return context
