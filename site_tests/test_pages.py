"""Every built page, in Chromium with no network. Run `make test-site`."""

import re
import shutil
from functools import cache, partial
from html import unescape
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[1]
SITE = ROOT / "_build" / "html"
PAGES = [f"{name}.html" for name in re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())]
FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
FLAGS += ["--disable-component-update", "--disable-sync"]
PHONE = {"width": 360, "height": 740}


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def address():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=SITE)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)


@pytest.fixture
def page(browser, address):
    """A page that may load only the site, and that must end with nothing having gone wrong."""
    page, trouble = browser.new_page(), []

    def only_the_site(route):
        trouble.append(f"asked for {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith(address), only_the_site)
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("response", lambda reply: reply.ok or "favicon" in reply.url or trouble.append(f"no {reply.url}"))
    yield page
    page.close()
    assert trouble == []


@cache
def anchors(file):
    return set(map(unescape, re.findall(r'\bid="([^"]*)"', file.read_text(encoding="utf-8"))))


def each(page, selector, expression):
    return page.eval_on_selector_all(selector, f"all => all.map(it => {expression})")


@pytest.mark.parametrize("name", PAGES)
def test_page(page, address, name):
    page.goto(address + name)
    page.evaluate("window.MathJax?.startup?.promise")
    assert all(each(page, "article .math", "!!it.querySelector('mjx-container')"))
    clipped = "[it, ...it.children].some(part => part.scrollWidth > part.clientWidth + 2) && it.textContent"
    assert not any(each(page, "article div.math", clipped))
    assert each(page, "mjx-merror", "it.textContent") == []
    assert all(
        each(page, "article img", "it.naturalWidth > 0 && it.alt.length > 20 && !it.alt.endsWith('.png')")
    )

    for link in each(page, "a[href]", "it.href"):
        if link.startswith(address):
            parts = urlsplit(link)
            target = SITE / unquote(parts.path).lstrip("/")
            assert target.is_file() and (not parts.fragment or unquote(parts.fragment) in anchors(target)), (
                link
            )

    prose = page.evaluate("""() => {
        const copy = document.querySelector('article').cloneNode(true);
        copy.querySelectorAll('pre, code, .math').forEach(it => it.remove());
        return copy.textContent;
    }""")
    assert not re.search(r"\{(glue|cite)|\$\$|\\(frac|sum|lambda)|\]\(\S+\.(md|ipynb)", prose)
    assert not re.search(
        rf"{re.escape(str(ROOT))}|/tmp/|site-packages|Warning:", page.text_content("article")
    )

    page.set_viewport_size(PHONE)
    page.evaluate("document.querySelectorAll('article details').forEach(it => it.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


@pytest.mark.parametrize("source", sorted((ROOT / "chapters").glob("*.ipynb")), ids=lambda file: file.stem)
def test_a_notebook_can_be_downloaded(page, address, source):
    page.goto(f"{address}chapters/{source.stem}.html")
    reply = page.request.get(each(page, "a[href$='.ipynb']", "it.href")[0])
    served, written = nbformat.reads(reply.text(), 4), nbformat.read(source, 4)
    assert [cell.source for cell in served.cells] == [cell.source for cell in written.cells]


def test_search(page, address):
    page.goto(f"{address}search.html?q=newsvendor")
    page.wait_for_selector("#search-results a[href*='vpp-bidding']")
    page.wait_for_load_state("networkidle")
