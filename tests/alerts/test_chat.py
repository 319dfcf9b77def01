import json
import logging
import sys

import pytest

from alerts.channels.channel import DeliveryError
from alerts.channels.registry import CHANNELS
from alerts.message import Alert
from nowcasting.errors import InputError
from service.config.loading import build_config
from tests.support.web import Response

PATH = "/hooks/t0ps3cret"
CHATS = ["slack", "teams", "discord"]
MARKUP = "<!channel> @everyone <@U1> <at>Bo</at> [a](b) *c* &"


def channel(web, kind, query=""):
    base = web.url.replace("http", "json") if kind == "apprise" else web.url
    return CHANNELS[kind](url=base + PATH + query)


def posted(web, kind, alert, query=""):
    web.routes[PATH] = Response(status=202 if kind == "teams" else 200)
    channel(web, kind, query).send(alert)
    return json.loads(web.requests[-1].body)


@pytest.mark.parametrize("kind", [*CHATS, "apprise"])
def test_a_message_has_the_facts_and_mentions_nobody(web, make_alert, kind):
    words = str(posted(web, kind, make_alert(rule=MARKUP)))
    assert all(fact in words for fact in ("62.0%", "41.0%", "https://nowcastd.example/"))
    assert not any(mention in words for mention in ("<!channel", "@everyone", "@U1", "<at>"))
    test = Alert("id", "alert.test", make_alert().timestamp, {"channel": "desk"})
    assert "desk" in str(posted(web, kind, test))


@pytest.mark.parametrize("filler", ["&", "景", "📉", "*\n"])
def test_a_long_message_is_cut_to_each_limit_and_keeps_its_link(web, make_alert, filler):
    alert = make_alert(rule=filler * 30_000)
    header, body, _ = (block["text"]["text"] for block in posted(web, "slack", alert)["blocks"])
    assert len(header) <= 150
    assert 1000 < len(body) <= 3000
    assert "&" not in body.replace("&amp;", "")
    assert 1000 < len(posted(web, "discord", alert)["content"]) <= 2000
    posted(web, "teams", alert)
    assert 20_000 < len(web.requests[-1].body) < 28_000
    assert all(b"https://nowcastd.example/" in request.body for request in web.requests)


def test_discord_waits_keeps_the_thread_and_escapes_markdown(web, make_alert):
    message = posted(web, "discord", make_alert(rule=MARKUP), "?thread_id=7&wait=false")
    assert web.requests[0].query == {"thread_id": "7", "wait": "true"}
    assert message["allowed_mentions"] == {"parse": []}
    assert r"\[a\](b) \*c\*" in message["content"]


def test_teams_gets_a_card_with_no_element_that_reads_markdown(web, make_alert):
    (attachment,) = posted(web, "teams", make_alert())["attachments"]
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert {block["type"] for block in attachment["content"]["body"]} == {"RichTextBlock"}


@pytest.mark.parametrize("kind", [*CHATS, "apprise"])
@pytest.mark.parametrize("status", [404, 500])
def test_a_refusal_never_shows_the_address(web, make_alert, caplog, kind, status):
    caplog.set_level(logging.DEBUG, "apprise")
    web.routes[PATH] = Response(PATH.encode(), status)
    with pytest.raises(DeliveryError) as caught:
        channel(web, kind).send(make_alert())
    assert caught.value.final == (status == 404 and kind != "apprise")
    assert "t0ps3cret" not in f"{caught.value} {channel(web, kind)!r} {caplog.text}"


def test_an_unusable_apprise_channel_is_refused_at_load(tmp_path, monkeypatch):
    values = {"channels": {"pager": {"type": "apprise", "url": "nonesuch://t0ps3cret"}}}
    with pytest.raises(InputError, match=r"channels\.pager: url is not") as caught:
        build_config(values, tmp_path)
    assert "t0ps3cret" not in str(caught.value)
    monkeypatch.setitem(sys.modules, "apprise", None)
    with pytest.raises(InputError, match=r"channels\.pager: .*nowcastd\[apprise\]"):
        build_config(values, tmp_path)
