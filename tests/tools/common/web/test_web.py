import asyncio
import http.client
import json
from urllib.parse import urlsplit

import aiohttp
import msgspec
import pytest

from haltere.fsw.errors import HaltereError, InputError
from haltere.tools.common.web import Broadcast, json_reply, listening, make_app, read_json, serve
from tests.browser import expect, open_page, served, served_by_command

PAGE = """<!doctype html><link rel="stylesheet" href="/shared/style.css">
<script type="module" src="/static/main.js"></script>
<header><h1>Test</h1><span id="link"></span></header>
<main><section class="panel"><h2>Rates</h2><div class="strip"></div></section>
<section class="panel"><input><button>Say</button><p id="error"></p><ul></ul></section></main>"""
SCRIPT = """import { StripChart, element, liveStream, post } from "/shared/live.js";
const $ = (selector) => document.querySelector(selector);
const chart = new StripChart($(".strip"), { labels: ["x", "y"], unit: "deg/s" });
for (let t = 0; t < 90; t++) chart.push(t, [Math.sin(t / 5), t % 20 < 5 ? null : 0.5]);
liveStream("/live", (said) => $("ul").append(element("li", {}, said.text)), { badge: $("#link") });
$("button").onclick = () => post("/say", { text: $("input").value }).catch((e) => $("#error").append(e.message));"""


class Said(msgspec.Struct):
    text: str


@pytest.fixture
def static(tmp_path):
    folder = tmp_path / "static"
    folder.mkdir()
    (folder / "index.html").write_text(PAGE)
    (folder / "main.js").write_text(SCRIPT)
    (tmp_path / "private.txt").write_text("not for the page")
    return folder


def chat(static, heard):
    app = make_app(static)
    live = Broadcast(app, "/live", greeting=lambda: [{"text": "hello"}])

    async def say(request):
        text = (await read_json(request, Said)).text
        if not text:
            raise InputError("say something")
        heard.append(text)
        live.publish({"text": text})
        return json_reply({"sigma": float("nan")})

    app.router.add_post("/say", say)
    return app


def ask(url, path, body=None, **headers):
    connection = http.client.HTTPConnection(urlsplit(url).netloc)
    connection.request("POST" if body else "GET", path, body, {k.replace("_", "-"): v for k, v in headers.items()})
    response = connection.getresponse()
    result = response.status, response.read().decode(), response.headers
    connection.close()
    return result


def test_only_the_page_itself_may_change_anything(static):
    heard, body = [], '{"text": "a"}'
    with served(chat(static, heard)) as url:
        assert url.startswith("http://127.0.0.1:")
        for origin in ("http://elsewhere.example", "null", "http://127.0.0.1:1", url[:-1] + ".elsewhere.example"):
            assert ask(url, "/say", body, Origin=origin)[0] == 403
            assert ask(url, "/live", Origin=origin, Upgrade="websocket", Connection="Upgrade")[0] == 403
        assert ask(url, "/say", body, Sec_Fetch_Site="cross-site")[0] == 403
        for name in ("rebound.example", "localhost.rebound.example", "127.0.0.1.rebound.example"):
            assert ask(url, "/", Host=name)[0] == ask(url, "/say", body, Host=name, Origin=f"http://{name}")[0] == 403
        assert heard == []
        assert ask(url, "/say", body, Origin=url[:-1])[:2] == (200, '{"sigma": null}')
        assert ask(url, "/", Host="localhost:9000")[0] == ask(url, "/", Host="[::1]:9000")[0] == 200
        assert "default-src 'self'" in ask(url, "/")[2]["Content-Security-Policy"]
        assert ask(url, "/static/../private.txt")[0] in (403, 404)


def test_with_a_token_nothing_is_served_without_it(static):
    heard, body = [], '{"text": "a"}'
    with served(chat(static, heard), token="s3cret") as url:
        for wrong in ({}, {"Authorization": "Bearer s3cre"}, {"Authorization": "Bearer \xe9"}, {"Cookie": "haltere=1"}):
            assert ask(url, "/say", body, **wrong)[0] == ask(url, "/", **wrong)[0] == 401
        assert ask(url, "/live", Upgrade="websocket", Connection="Upgrade")[0] == ask(url, "/?token=no")[0] == 401
        assert heard == []
        assert ask(url, "/say", body, Authorization="Bearer s3cret")[0] == 200
        status, _, headers = ask(url, "/?token=s3cret")
        cookie = headers["Set-Cookie"].partition(";")[0]
        assert (status, headers["Location"]) == (303, "/") and "s3cret" not in cookie
        assert ask(url, "/say", body, Cookie=cookie)[0] == 200
        assert ask(url, "/say", body, Cookie=cookie, Origin="http://127.0.0.1:1")[0] == 403


def test_bad_requests_get_their_cause(static):
    cases = {"{": "not valid JSON", "[" * 50_000: "not valid JSON", '{"txet": ""}': "did you mean text"}
    with served(chat(static, [])) as url:
        for body, cause in {**cases, '{"text": NaN}': "finite", " " * 70_000: "64 KiB"}.items():
            status, text, _ = ask(url, "/say", body)
            assert status in (400, 413) and cause in json.loads(text)["error"]


def test_a_port_in_use_is_named(static):
    with served(make_app(static)) as url, pytest.raises(HaltereError, match=f"port {urlsplit(url).port} .* in use"):
        serve(make_app(static), "Second", port=urlsplit(url).port)


def test_a_slow_viewer_loses_the_oldest_messages(static):
    async def watch():
        app = make_app(static)
        live = Broadcast(app, "/live", greeting=lambda: [b"picture"], backlog=2)
        async with listening(app) as url, aiohttp.ClientSession() as client, client.ws_connect(url + "live") as socket:
            greeting = await socket.receive_bytes()
            for number in range(100):
                live.publish(number)
            return [greeting, await socket.receive_json(), await socket.receive_json()]

    assert asyncio.run(watch()) == [b"picture", 98, 99]


def test_a_page_posts_streams_draws_and_reconnects_after_ctrl_c(static, tool):
    program = f"import pathlib, haltere.tools.common.web as w; a = w.make_app(pathlib.Path({str(static)!r})); "
    program += "w.Broadcast(a, '/live'); w.serve(a, 'Test')"
    with open_page(tool, "about:blank") as page:
        with served_by_command(program=("-c", program)) as url:
            page.goto(url)
            expect(page.locator("#link")).to_have_text("live")
        expect(page.locator("#link")).to_have_text("reconnecting")
        with served(chat(static, []), port=urlsplit(url).port):
            expect(page.locator("li")).to_have_text(["hello"])
            page.click("button")
            expect(page.locator("#error")).to_have_text("say something")
            page.fill("input", "<b>bold</b>")
            page.click("button")
            expect(page.locator("li")).to_have_text(["hello", "<b>bold</b>"])
            expect(page.locator(".strip .legendtext")).to_have_text(["x", "y"])
            expect(page.locator(".strip .trace").last.locator(".js-line")).to_have_count(4)  # broken at each gap
