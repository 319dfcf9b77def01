"""Servers whose certificates are sound but badly served, and some that are not sound."""

from contextlib import ExitStack
from itertools import cycle

import pytest
import urllib3

from tests.support.certificates import AS_PYTHON_3_13, issue, serving
from tests.support.web import Response, WebServer

DATA = b"period,lead\n2020-01,1\n2020-02,2\n"


@pytest.fixture(autouse=True, params=["this Python", "3.13"])
def python(request, monkeypatch):
    if request.param == "3.13":
        monkeypatch.setattr(urllib3.util.ssl_, "sys", AS_PYTHON_3_13)


as_3_13 = pytest.mark.parametrize("python", ["3.13"], indirect=True)


@pytest.fixture
def root(tmp_path, monkeypatch):
    """Trusted as the machine's roots are, with no setting of ours."""
    root = issue("Root")
    (tmp_path / "roots.pem").write_bytes(root.pem)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "roots.pem"))
    return root


@pytest.fixture
def publisher(project):
    """Starts a server that sends each of these chains in turn, and points a source at it."""
    with ExitStack() as stack:

        def start(*chains, keys=""):
            contexts = cycle([serving(project.folder, *chain) for chain in chains])
            server = stack.enter_context(WebServer(tls=contexts.__next__))
            server.routes["/a.csv"] = DATA
            project.configure(
                f'[sources.mine]\nadapter = "file"\nlocation = "{server.url}/a.csv"\n{keys}\n'
                '[series.lead]\nsource = "mine"'
            )
            return server

        yield start


def site(web, issuer, **options):
    web.routes["/issuer.crt"] = issuer.der
    return issue("Site", issuer, ca=False, issuer_at=f"{web.url}/issuer.crt", **options)


def test_an_intermediate_that_is_sent_only_sometimes_is_fetched(project, web, root, publisher):
    middle = issue("Middle", root)
    own = site(web, middle)
    publisher([own, middle], [own], [own, issue("Former", root)])
    assert [project.pull().errors for _ in range(2)] == [[], []]
    assert project.known().tolist() == [1, 2]
    assert [request.path for request in web.requests] == ["/issuer.crt"]


def test_issuers_are_followed_through_a_redirect_and_a_cross_signature(
    project, web, root, publisher
):
    upper = issue("Upper", root)
    web.routes["/upper.crt"] = Response(status=301, headers={"Location": "/upper.pem"})
    web.routes["/upper.pem"] = upper.pem
    publisher([site(web, issue("Middle", upper, issuer_at=f"{web.url}/upper.crt"))])
    assert project.pull().errors == []


@pytest.mark.parametrize(
    "issuer",
    [
        lambda root: issue("Own root"),
        lambda root: issue("Root"),
        lambda root: issue("Middle", issue("Root")),
        lambda root: issue("Another site", root, ca=False),
        lambda root: issue("Middle", root, days=-1),
    ],
    ids=["a root", "a root's name", "under a root's name", "no authority", "expired"],
)
def test_a_fetched_issuer_is_never_trusted_for_itself(project, web, root, publisher, issuer):
    server = publisher([site(web, issuer(root))])
    assert "is not trusted" in project.pull().error
    assert server.requests == []


def test_an_issuer_that_openssl_would_take_for_a_root_is_left_out(project, web, root, publisher):
    other = issue("other", root, days=-1)
    disguised = issue("OTHER", other, key_ids=False)
    server = publisher([site(web, disguised), other], keys="strict_x509 = false")
    assert "is not trusted" in project.pull().error
    assert server.requests == []


@pytest.mark.parametrize("reply", [b"no certificate", Response(status=404), Response(reset=True)])
def test_an_issuer_that_cannot_be_had_names_ca_bundle(project, web, root, publisher, reply):
    publisher([site(web, issue("Middle", root))])
    web.routes["/issuer.crt"] = reply
    error = project.pull().error
    assert "ca_bundle" in error and "strict_x509" not in error


def test_a_public_server_cannot_send_us_inside(project, web, root, publisher, monkeypatch):
    from adapters.transport import issuers

    assert issuers.is_internal(web.url)
    server = publisher([site(web, issue("Middle", root))])
    monkeypatch.setattr(issuers, "is_internal", lambda url: not url.startswith(server.url))
    assert "is not trusted" in project.pull().error
    assert web.requests == []


@as_3_13
def test_what_only_the_strict_flag_refuses_names_strict_x509(project, web, root, publisher):
    chain = [site(web, issue("Middle", root, key_ids=False))]
    publisher([*chain, issue("Unrelated", root)])
    error = project.pull().error
    assert "strict_x509 = false" in error and "ca_bundle" not in error
    publisher(chain, keys="strict_x509 = false")
    assert project.pull().errors == []


@pytest.mark.parametrize(
    "fault, advice", [({"days": -1}, "clock"), ({"host": "127.0.0.2"}, "Check location")]
)
def test_without_the_strict_flag_dates_and_names_still_count(
    project, web, root, publisher, fault, advice
):
    publisher([site(web, issue("Middle", root), **fault)], keys="strict_x509 = false")
    error = project.pull().error
    assert advice in error and "ca_bundle" not in error


@as_3_13
def test_the_preset_needs_no_setting_for_taiwans_government(project, root, publisher):
    middle = issue("Middle", root, key_ids=False)
    server = publisher([issue("Site", middle, ca=False), middle])
    sources = project.configure('presets = ["tw"]').context.plan.sources
    for name in ("ndc", "dgbas", "dgbas-tables", "cbc", "cbc-tables", "moi"):
        assert sources[f"tw-{name}"].client().get(f"{server.url}/a.csv").body == DATA


def test_an_issuers_address_with_a_doubtful_host_is_not_asked():
    from adapters.transport.issuers import may_ask

    assert may_ask("http://127.0.0.1/ca.crt", "https://127.0.0.1/")
    assert not may_ask("http://127.0.0.1\\@127.0.0.2/ca.crt", "https://127.0.0.1/")
