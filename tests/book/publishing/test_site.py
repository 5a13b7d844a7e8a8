"""The built site in headless Chromium, served under a sub-path."""

import re
from html.parser import HTMLParser
from urllib.parse import unquote, urldefrag, urljoin

import pytest
from browser import DESKTOP
from playwright.sync_api import expect

from asepkit.book.publishing.extension import CITATION


def pages(book):
    html = book.out / "html"
    names = (path.relative_to(html).as_posix() for path in html.rglob("*.html"))
    return sorted(name for name in names if not name.startswith("_static"))


INSPECT = """async () => {
  const all = selector => [...document.querySelectorAll(selector)];
  while (!("settled" in document.documentElement.dataset) && all("article").length) {
    await new Promise(resolve => setTimeout(resolve, 20));
  }
  all("article section > details").forEach(node => { node.open = true; });
  const later = all(".math-later");
  later.forEach(node => { node.className = "math"; });
  if (later.length) await MathJax.typesetPromise(later);
  await new Promise(resolve => setTimeout(resolve, 20));
  const prose = document.querySelector("article")?.cloneNode(true) ?? document.createElement("p");
  prose.querySelectorAll("pre, code, script, mjx-container").forEach(node => node.remove());
  return [
    ...all("mjx-merror, mjx-mtext[style*='red']").map(node => "TeX error: " + node.outerHTML),
    ...all(".math").filter(n => !n.querySelector("mjx-container")).map(n => "raw: " + n.innerText),
    ...(prose.textContent.match(/.{0,20}(\\$|\\\\[a-z]{3}).{0,20}/g) ?? []).map(t => "TeX: " + t),
    ...all("article img").filter(n => !/ .* /.test(n.alt)).map(n => "no alt text: " + n.src),
    ...all("div.math").filter(n => n.scrollWidth > n.clientWidth + 2)
      .map(n => `${n.scrollWidth} px wide: ${n.parentElement.id || n.textContent.slice(0, 99)}`),
    ...all("article table").filter(n => n.checkVisibility())
      .filter(n => Math.max(n.scrollWidth, n.offsetWidth) > n.parentElement.clientWidth + 2)
      .map(n => "hidden columns: " + n.innerText.slice(0, 99)),
    ...all("article .doctest pre").filter(n => n.scrollWidth > n.clientWidth + 2)
      .map(n => "wide example: " + n.innerText.slice(0, 99)),
    ...(document.documentElement.scrollWidth > innerWidth ? ["wider than the screen"] : []),
  ];
}"""


def test_every_page_renders_at_phone_width(browser, book, address, page):
    faults = {}
    for name in pages(book):
        page.goto(address + name)
        if found := page.evaluate(INSPECT):
            faults[name] = found
    assert not faults


def test_the_inspection_notices_broken_tex_and_overflow(browser, address, page):
    page.goto(address + "primer.html")
    page.evaluate("""async () => {
      await MathJax.startup.promise;
      const broken = '<p class="math">\\\\(x^\\\\)</p><p style="width: 900px">wide</p>';
      document.body.insertAdjacentHTML("beforeend", broken);
      await MathJax.typesetPromise();
    }""")
    faults = " ".join(page.evaluate(INSPECT))
    assert "TeX error" in faults
    assert "wider" in faults


@pytest.mark.parametrize("name", ["gap.html", "api/notebooks.html", "notebooks/01-process.html"])
def test_a_long_name_in_prose_does_not_widen_the_page(browser, address, page, name):
    page.goto(address + name)
    words = page.locator("article p code .pre:visible")
    assert words.count()
    words.evaluate_all("nodes => nodes.forEach(node => node.append('.name'.repeat(20)))")
    assert "wider than the screen" not in page.evaluate(INSPECT)


def test_search_finds_a_chapter(browser, address, page):
    page.goto(address + "index.html")
    page.set_viewport_size(DESKTOP)
    page.locator("button.search-button__button:visible").first.click()
    page.keyboard.type("determinant")
    page.keyboard.press("Enter")
    page.locator("#search-results a", has_text="Operator identities").first.click()
    expect(page.locator("article h1")).to_contain_text("Operator identities")


def test_the_menu_opens_on_a_phone(browser, address, page):
    page.goto(address + "index.html")
    link = page.locator("nav.bd-links a", has_text="Fusion")
    expect(link).not_to_be_in_viewport()
    page.locator("button.primary-toggle:visible").click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("Fusion")


def test_a_cited_equation_shows_on_hover_and_is_one_click_away(browser, address, page):
    page.set_viewport_size(DESKTOP)
    page.goto(address + "index.html")
    page.evaluate("MathJax.startup.promise")
    citation = page.locator("a.citation", has_text="(4.14)")
    citation.hover()
    expect(page.locator("[role=tooltip] mjx-container")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator(".equation-preview")).to_have_count(0)
    citation.click()
    expect(page.locator(".numbered:target .equation-number")).to_have_text("(4.14)")


def test_verdicts_differ_in_colour_and_titles_fit_the_sidebar(browser, address, page):
    page.set_viewport_size(DESKTOP)
    page.goto(address + "notebooks/10-many-species.html")
    colours = page.locator("blockquote.verdict").evaluate_all(
        "nodes => nodes.map(node => getComputedStyle(node).borderLeftColor)"
    )
    kinds = page.locator("blockquote.verdict").evaluate_all("all => all.map(n => n.className)")
    assert len(set(colours)) == len(set(kinds)) >= 4
    heights = page.locator("nav.bd-links li.toctree-l1 > a").evaluate_all(
        "nodes => nodes.map(node => [node.innerText, node.offsetHeight])"
    )
    one_line = min(height for _, height in heights)
    assert not [title for title, height in heights if height > 1.4 * one_line]


def test_every_cited_equation_is_a_link(book):
    for name in pages(book):
        text = (book.out / "html" / name).read_text("utf-8")
        if not name.startswith("_modules") and "<article" in text:
            article = text[text.index("<article") : text.index("</article>")]
            prose = re.sub(
                r"<(a|pre|code|script|summary)\b.*?</\1>|<[^>]*>", "", article, flags=re.DOTALL
            )
            assert not CITATION.findall(re.sub(r"\\[(\[].*?\\[)\]]", "", prose, flags=re.DOTALL)), (
                name
            )


class Links(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.targets, self.anchors = [], {""}
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.anchors.add(attributes.get("id"))
        self.targets += filter(None, (attributes.get("href"), attributes.get("src")))


def test_no_link_or_anchor_is_broken(book):
    html = book.out / "html"
    parsed = {name: Links((html / name).read_text("utf-8")) for name in pages(book)}
    broken = []
    for name, links in parsed.items():
        for target in links.targets:
            path, anchor = urldefrag(urljoin(name, target))
            path = unquote(path.split("?")[0])
            if ":" in path:
                continue
            missing = path in parsed and unquote(anchor) not in parsed[path].anchors
            if missing or path.startswith("/") or not (html / path).is_file():
                broken.append((name, target))
    assert not broken
    for claim in book.claims:
        chapter = f"notebooks/{claim['notebook']}.html"
        assert f"{chapter}#{claim['anchor']}" in parsed["ledger.html"].targets
        assert claim["cell"] in parsed[chapter].anchors
        if "printed" in claim:
            assert f"errata.html#{claim['erratum']}" in parsed["ledger.html"].targets
            assert f"../errata.html#{claim['erratum']}" in parsed[chapter].targets


def test_on_a_phone_the_energies_are_in_view_and_a_tap_enlarges_a_figure(address, guarded):
    page = guarded(address, has_touch=True)
    page.goto(address + "notebooks/08-semipermeable-tables.html")
    page.wait_for_selector("html[data-settled]", state="attached")
    misprint = page.locator(".cell_output td", has_text="3.6390").first
    box = misprint.bounding_box()
    assert box["x"] >= 0 and box["x"] + box["width"] <= page.viewport_size["width"]

    page.locator("button.enlarge img").first.tap()
    enlarged = page.locator("dialog[open] img")
    assert enlarged.bounding_box()["width"] >= 740  # at which labels have their nominal size
    page.get_by_role("button", name="Close").tap()
    expect(enlarged).to_have_count(0)


def test_the_front_page_shows_its_ways_in_and_leads_on_to_the_primer(address, page):
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto(address + "index.html")
    for way in page.locator(".ways li").all():
        expect(way).to_be_in_viewport(timeout=1000)
    assert page.locator(".ways li").count() == 3
    assert page.locator("a.right-next").get_attribute("href") == "primer.html"
    assert page.locator("article a[href$='#erratum-table-5-3']").count()


def test_a_citation_leads_to_its_work_in_the_bibliography(book, address, page):
    chapters = "".join(path.read_text("utf-8") for path in book.out.glob("html/notebooks/*.html"))
    keys = set(re.findall(r'href="\.\./bibliography\.html#([a-z]+)(\d{4})', chapters))
    surname, year = min(keys)
    page.goto(f"{address}bibliography.html#{surname}{year}")
    assert surname in re.sub(r"\W", "", page.locator(":target").inner_text().lower())
