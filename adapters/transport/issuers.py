"""Completing a certificate chain that a server sent without its intermediate, as browsers do.

The download comes from an address that nobody has vouched for. So it is used only if its signature
leads to a root that is trusted already, and it never stands in for that root.
"""

import ipaddress
import re
import socket
import ssl
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7

from adapters.formats.text import folded
from adapters.transport.addresses import is_url

_LONGEST_CHAIN = 3
_PEM = re.compile(r"-----BEGIN CERTIFICATE-----.+?-----END CERTIFICATE-----", re.DOTALL)
_READERS: tuple[Callable[[bytes], list[x509.Certificate]], ...] = (
    lambda body: [x509.load_der_x509_certificate(body)],
    x509.load_pem_x509_certificates,
    pkcs7.load_der_pkcs7_certificates,
)


def missing_issuers(sent: str, roots: str, fetch: Callable[[str], bytes]) -> str | None:
    """In PEM, what joins the first certificate in `sent` to one in the file or folder `roots`."""
    try:
        certificate, *others = x509.load_pem_x509_certificates(sent.encode())
        chain = []
        for _ in range(_LONGEST_CHAIN):
            issuer = _signer(certificate, others) or _signer(
                certificate, _named(certificate, fetch)
            )
            if issuer is None or not _is_intermediate(issuer):
                return None
            chain.append(certificate := issuer)
            if _signer(certificate, _roots_named_by(certificate, Path(roots))):
                return b"".join(each.public_bytes(Encoding.PEM) for each in chain).decode()
    except (OSError, ValueError, x509.ExtensionNotFound, x509.DuplicateExtension):
        pass
    return None


def may_ask(url: str, on_behalf_of: str) -> bool:
    """A public server's certificate must not send us to an address inside our own network."""
    # URL parsers disagree on the host where there is a login or a backslash.
    is_plain = is_url(url) and not re.search(r"[\\@\s]", url)
    return is_plain and (not is_internal(url) or is_internal(on_behalf_of))


def is_internal(url: str) -> bool:
    try:
        found = socket.getaddrinfo(urlsplit(url).hostname, None)
    except OSError:
        return False  # only a proxy can reach it, if anything can
    return not all(ipaddress.ip_address(address[0]).is_global for *_, address in found)


def _is_intermediate(certificate: x509.Certificate) -> bool:
    """OpenSSL takes for a root whatever names itself as its issuer, in any case or spacing."""
    subject, issuer = (
        sorted((part.oid.dotted_string, folded(str(part.value))) for part in name)
        for name in (certificate.subject, certificate.issuer)
    )
    constraints = certificate.extensions.get_extension_for_class(x509.BasicConstraints).value
    return constraints.ca and subject != issuer


def _signer(
    certificate: x509.Certificate, candidates: Iterable[x509.Certificate]
) -> x509.Certificate | None:
    for candidate in candidates:
        with suppress(ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm):
            certificate.verify_directly_issued_by(candidate)
            return candidate
    return None


def _named(
    certificate: x509.Certificate, fetch: Callable[[str], bytes]
) -> Iterator[x509.Certificate]:
    """What is found at the first address that the certificate gives for its issuer."""
    access = certificate.extensions.get_extension_for_class(x509.AuthorityInformationAccess).value
    addresses = [
        str(each.access_location.value)
        for each in access
        if each.access_method == x509.AuthorityInformationAccessOID.CA_ISSUERS
    ]
    if url := next(filter(is_url, addresses), None):
        body = fetch(url)
        for read in _READERS:
            with suppress(ValueError, UnsupportedAlgorithm):
                yield from read(body)


def _roots_named_by(certificate: x509.Certificate, roots: Path) -> Iterator[x509.Certificate]:
    name = certificate.issuer.public_bytes()
    for path in roots.glob("*.[0-9]") if roots.is_dir() else [roots]:
        for text in _PEM.findall(path.read_text("ascii", "replace")):
            # Sifted as bytes, since some old roots are too malformed to parse.
            if name in (root := ssl.PEM_cert_to_DER_cert(text)):
                yield x509.load_der_x509_certificate(root)
