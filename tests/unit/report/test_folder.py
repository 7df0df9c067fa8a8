import json
import shutil
from dataclasses import replace

import pytest

from fracverify.base.errors import InputError
from fracverify.report.folder import write_report
from fracverify.verdicts.exhibits import Table
from fracverify.verdicts.result_json import Provenance
from fracverify.verdicts.results import Check, Diagnosis, Report
from tests.unit.report.sample import AWKWARD, H, mixed_report, pictures, study

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


def write(folder, id="a"):
    check = Check(id, "", "pass", "", exhibits=[Table("", ["n"], [[1]])])
    write_report(Report("tables", [check]), Provenance(), folder)
    return sorted(path.name for path in folder.glob("tables/*.tex"))


def test_a_new_report_replaces_an_old_one_but_no_file_of_the_user(tmp_path):
    assert write(tmp_path, "old") == ["old-1.tex"]
    assert write(tmp_path) == write(tmp_path) == ["a-1.tex"]
    (tmp_path / "tables/a-1.tex").write_text("edited")
    assert write(tmp_path) == write(tmp_path) == ["a-1.tex", "a-2.tex"]
    assert (tmp_path / "tables/a-1.tex").read_text() == "edited"
    (tmp_path / "index.html").write_text("edited")
    with pytest.raises(InputError, match="already exists"):
        write(tmp_path)


def test_a_report_of_a_newer_version_is_left_alone(tmp_path):
    (tmp_path / ".fracverify-report.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="newer"):
        write(tmp_path)


def test_a_name_does_not_choose_the_folder(tmp_path):
    assert write(tmp_path, "../../L² α") == ["l2-alpha-1.tex"]


def test_the_diagnosis_opens_the_page_and_only_faults_are_plotted(tmp_path):
    right, wrong = study("right", H**2, 2), study("wrong", H, 2)
    checks = [Check.from_evidence("a", "A", [right, right]), Check.from_evidence("b", "B", [wrong])]
    diagnosis = Diagnosis("<i>too large", "time", ["<b>a fact"], "run(<this>)")
    page = write_report(Report("check", checks, diagnosis=diagnosis), Provenance(), tmp_path)
    html = page.read_text(encoding="utf-8")
    assert html.index("&lt;i&gt;too large") < html.index("run(&lt;this&gt;)") < html.index("<nav")
    assert sorted(path.name for path in tmp_path.glob("figures/*.svg")) == [
        "b-1.svg",
        "check-1.svg",
    ]


@pytest.fixture(scope="module")
def page_file(tmp_path_factory):
    report = mixed_report(AWKWARD)
    report = replace(report, exhibits=[*report.exhibits, *pictures()])
    provenance = Provenance.now(f"fracverify verify {AWKWARD}")
    return write_report(report, provenance, tmp_path_factory.mktemp("report"))


def test_the_page_escapes_names_and_records_versions(page_file):
    html = page_file.read_text(encoding="utf-8")
    assert "<script" not in html
    assert "&lt;script&gt;" in html
    assert "scikit-fem" in html


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_the_page_works_offline_in_a_browser_wide_and_narrow(page_file):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])
        page, requests, messages = browser.new_page(offline=True), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: messages.append(message.text))
        page.goto(page_file.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [page_file.as_uri()]
        assert messages == []
        assert page.locator("h1 strong").inner_text() == "Fail"
        assert page.locator("h3 .badge").all_text_contents() == ["fail", "inconclusive", "pass"]
        assert "<script>" in page.locator("h3").first.inner_text()
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) == 10
        assert min(widths) > 0
        assert page.evaluate("document.querySelector('.statement .math').getBBox().width") > 500
        links = page.evaluate("[...document.links].map(link => link.getAttribute('href'))")
        for link in links:
            assert (
                page.locator(link).count() if link[0] == "#" else (page_file.parent / link).exists()
            )
        assert not page.get_by_text("Tables of values and orders").is_visible()
        page.locator("details.pass > summary").click()
        page.get_by_text("Tables of values and orders").click()
        assert page.get_by_text("pairwise orders").is_visible()
        for width in (1200, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        browser.close()
