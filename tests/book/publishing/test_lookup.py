"""Looking something up in the built site: the search, the ledger, the errata and the API."""

import ast
import builtins
import doctest
import re

import pytest
from browser import DESKTOP
from playwright.sync_api import expect

from asepkit.book.verdicts import kind


def first_result(page, address, query):
    page.goto(f"{address}search.html?q={query}")
    return page.locator("#search-results li a").first


@pytest.mark.parametrize(
    ("label", "spellings"),
    [
        ("(4.14): corrected", ["4.14", "(4.14)", "Eq.(4,14)", "equation 4 14"]),
        ("Table 5.3: corrected", ["Table 5.3", "tab5.3"]),
        ("(4.1):", ["4.1"]),
        ("Figure 4.1:", ["fig. 4.1"]),
        ("Section 4.1:", ["§4.1"]),
        ("(A.3): corrected", ["a3"]),
    ],
)
def test_a_number_however_typed_leads_first_to_its_verdict(address, page, label, spellings):
    for query in spellings:
        expect(first_result(page, address, query)).to_contain_text(label)


def test_a_found_verdict_is_in_view_and_one_tap_from_both_forms_of_its_erratum(address, page):
    first_result(page, address, "4.14").click()
    page.wait_for_selector("html[data-settled]", state="attached")
    verdict = page.locator(".verdict:target")
    expect(verdict).to_be_in_viewport()
    verdict.get_by_role("link", name="See the erratum").click()
    page.wait_for_url("**/errata.html#erratum-4-14")
    page.wait_for_selector("html[data-settled]", state="attached")
    printed, mended = (form.bounding_box() for form in page.locator(":target li").all())
    assert printed["y"] + printed["height"] <= mended["y"] + 1
    cut_off = """formulas => formulas.filter(formula => formula.getBoundingClientRect().right
        > formula.closest("li").getBoundingClientRect().right + 1)
        .map(f => f.parentElement.textContent)"""
    for size in (page.viewport_size, DESKTOP):
        page.set_viewport_size(size)
        assert not page.locator("#errata li mjx-math").evaluate_all(cut_off)


def test_a_snippet_is_prose_with_its_formulas_set(address, page):
    page.goto(address + "search.html?q=parameters check globals")  # as in every folded set-up
    snippets = page.locator("#search-results li:has(a[href^='notebooks/']) p.context")
    snippets.locator("mjx-container").first.wait_for(state="attached")
    assert not [text for text in snippets.all_inner_texts() if "globals()" in text]


def test_the_ledger_opens_short_and_filters_by_number_verdict_and_evidence(book, address, page):
    page.goto(address + "ledger.html")
    page.wait_for_selector("html[data-settled]", state="attached")
    assert page.evaluate("document.documentElement.scrollHeight") < 8000
    assert not page.locator(".ledger-part mjx-container").count()

    rows = page.locator(".ledger-part tbody tr:visible")
    page.get_by_label("Number or word").fill("table 5.3")
    expect(rows).to_have_count(sum(claim["id"] == "Table 5.3" for claim in book.claims))
    page.get_by_label("Number or word").fill("(4.14)")
    rows.locator("mjx-container").first.wait_for()
    page.get_by_label("Number or word").fill("")
    for chosen in {kind(claim) for claim in book.claims}:
        page.get_by_label("Verdict").select_option(chosen)
        expect(rows).to_have_count(sum(kind(claim) == chosen for claim in book.claims))
    page.get_by_label("Verdict").select_option("holds")
    page.get_by_label("Evidence").select_option("numerical")
    page.reload()  # the address keeps the filter
    numerical = [claim for claim in book.claims if claim["method"] == "numerical"]
    expect(rows).to_have_count(sum(kind(claim) == "holds" for claim in numerical))


def test_the_downloads_of_the_generated_pages_are_whole(book, address, page):
    for name, words in {"errata": "-3.6350", "ledger": "(4.14)", "versions": "numpy"}.items():
        page.goto(f"{address}{name}.html")
        link = page.locator("a.btn-download-source-button").evaluate("a => a.href")
        text = page.request.get(link).text()
        assert words in text and "{include}" not in text and "unbuilt" not in text


def test_api_entries_have_public_names_types_results_and_whole_examples(book, address, page):
    signatures, examples = {}, []
    for path in book.out.glob("html/api/*.html"):
        page.goto(f"{address}api/{path.name}")
        signatures |= page.locator("dt.sig[id]").evaluate_all(
            "all => Object.fromEntries(all.map(n => [n.id, n.parentElement.innerText]))"
        )
        examples += page.locator("dl.py > dd").evaluate_all(
            """all => all.map(entry => [...entry.querySelectorAll(":scope > .doctest pre")]
                .map(example => example.innerText).join("\\n"))"""
        )
    for name in ("Model", "Boundary", "solve", "gap", "profile", "stationary", "load"):
        assert f"asepkit.{name}" in signatures
    assert re.search(r"model: Model.*Returns\W+Solutions", signatures["asepkit.solve"], re.DOTALL)
    assert sum(map(bool, examples)) > 10
    assert not {name for example in examples for name in unbound(example)}


def unbound(example):
    """The names that an example uses and neither imports nor sets. Its imports are run."""
    tree = ast.parse("".join(e.source for e in doctest.DocTestParser().get_examples(example)))
    bound = dict(vars(builtins))
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            exec(ast.unparse(node), bound)
        elif isinstance(node, ast.arg | ast.FunctionDef):
            bound[getattr(node, "arg", None) or node.name] = None
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            bound[node.id] = None
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} - bound.keys()
