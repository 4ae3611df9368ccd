import codecs
import csv
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from PIL import Image

import analysis
import both
from analysis import text
from analysis.figures import pictures
from analysis.figures.convergence import convergence
from analysis.stats.contest import contests

PROBLEM, MARKUP, FORMULA = "../a_b & $c", "_<b>x</b> & $\\nope$", "=1+1"
KINDS = ("convergence", "tradeoff", "designs", "schedules", "horizons", "targets")


@pytest.fixture(scope="module")
def report(tmp_path_factory, write_folder, beam):
    runs = [beam("both", 300.0 + i, init=i) for i in range(7)]
    runs += [beam(MARKUP, 400.0 + i, init=i) for i in range(6)]
    runs += [beam(MARKUP, 1.0, init=6, status="failed", reason="<i>broke</i>", traceback="<trace>")]
    runs += [beam(FORMULA, 1.0, status="skipped", reason="needs a mesh")]
    folder = tmp_path_factory.mktemp("report")
    write_folder(folder, [run | {"problem": PROBLEM} for run in runs])
    return folder, analysis.write_report([folder])


def test_the_terminal_gets_the_answer_and_the_table(report):
    assert "'both' wins, with the lowest median solid compliance, 303 against 403" in report[1]
    assert re.search(rf"2 +{re.escape(MARKUP)} +6/7 +403 ", report[1])
    assert f"{MARKUP}: 1 failed" in report[1]
    assert max(len(line) for line in report[1].splitlines()[:-1]) <= 80


def test_every_figure_is_written_in_both_formats(report):
    figures = report[0] / "figures"
    names = {f"{kind}-a-b-c.{ending}" for kind in KINDS for ending in ("png", "pdf")}
    assert {file.name for file in figures.iterdir()} == names
    assert all(file.read_bytes().startswith(b"%PDF") for file in figures.glob("*.pdf"))
    for file in figures.glob("*.png"):
        with Image.open(file) as image:
            from_blue = np.asarray(image.convert("RGB")) - np.array([0x00, 0x72, 0xB2])
        assert np.abs(from_blue).max(-1).min() < 12


def test_labels_stay_text_in_tables(report):
    for name in ("runs", "summary", "statistics", "comparisons", "targets"):
        with (report[0] / f"{name}.csv").open(newline="") as file:
            methods = {row["method"] for row in csv.DictReader(file)}
        assert {"both", MARKUP} <= methods <= {"both", MARKUP, "'=1+1"}
    assert "'=1+1" in (report[0] / "runs.csv").read_text()
    latex = (report[0] / "summary.tex").read_text()
    assert (
        r"\_\textless{}b\textgreater{}x\textless{}/b\textgreater{} \& \$\textbackslash{}n" in latex
    )
    assert not re.search(r"(?<!\\)[_$<]", latex)
    assert r"\_\<b\>x\</b\> \& \$\\nope\$" in (report[0] / "summary.md").read_text()


def test_labels_stay_text_in_figures(report):
    figure = convergence(contests(analysis.load(report[0]))[0])
    assert MARKUP in {entry.get_text() for entry in figure.findobj(Text)}


def test_labels_get_distinct_file_names():
    names = text.file_names(["a b", "A_B", "梁", "桥"]).values()
    assert len(set(names)) == 4
    assert all(re.fullmatch("[a-z0-9-]+", name) for name in names)


def test_designs_are_drawn_upright_as_the_judge_saw_them(tmp_path, write_folder, beam):
    density = np.zeros((3, 2))
    density[2, 1] = 0.4
    run = beam("a", 1.0, arrays={"density": density, "solid": density > 0})
    (design,) = pictures.designs(contests(analysis.load(write_folder(tmp_path, [run])))[0])["a"]
    assert design.gray.tolist() == [[255, 255, 153], [255, 255, 255]]
    assert design.thresholded.tolist() == [[255, 255, 0], [255, 255, 255]]


def test_unusable_designs_are_shown_from_the_least_overstressed(tmp_path, write_folder):
    runs = [
        {"method": "a", "init": i, "objective": 1.0 + i}
        | {"scores": {"solid_mass": 0.2, "max_stress_ratio": ratio, "connected": connected}}
        for i, (ratio, connected) in enumerate([(1.0, False), (9.0, True), (2.0, True)])
    ]
    shown = pictures.designs(contests(analysis.load(write_folder(tmp_path, runs)))[0])["a"]
    assert [d.caption for d in shown] == ["stress ratio 2", "stress ratio 9", "disconnected"]


def test_unfinished_and_packed_folders_report_together(tmp_path, write_folder, beam):
    first = write_folder(tmp_path / "first", [beam("a", 1.0, status="pending")])
    runs = [
        beam("a", 1.0, status="failed", rows=0),
        {"problem": "own", "method": "a", "objective": -1.0, "rows": 1},
    ]
    analysis.pack(write_folder(tmp_path / "full", runs, budget=50), tmp_path / "second")
    printed = analysis.write_report([first, tmp_path / "second"])
    page = (first / "combined" / "report.html").read_text()
    for words in ("No result yet", "no method gave a usable", "another budget", "F, -1."):
        assert words in printed
        assert words in page
    assert not (first / "runs.csv").exists()


def test_a_place_that_cannot_be_written_is_named(report):
    with pytest.raises(analysis.ResultError, match=r"cannot write .*runs\.csv"):
        analysis.write_report(report[0], out=report[0] / "manifest.json")


@pytest.fixture
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with api.sync_playwright() as playwright:
        found = [*map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))]
        found.append(playwright.chromium.executable_path)
        if not (path := next((path for path in found if path and Path(path).exists()), None)):
            pytest.skip("no Chromium: install one, or run `playwright install chromium`")
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


def test_the_page_works_offline_in_a_browser(report, browser, tmp_path):
    alone = Path(shutil.copy(report[0] / "report.html", tmp_path))
    page = browser.new_context(offline=True).new_page()
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(alone.as_uri())

    assert page.locator(".answer").first.inner_text().startswith("'BOTH' wins")
    assert page.locator(".ranked .label").all_inner_texts() == ["BOTH", MARKUP, FORMULA]
    for shown in ("#first .lead", "#first .parts img", "#first .median"):
        assert 0 < page.locator(shown).last.bounding_box()["y"] < 300
    troubles = page.locator("#troubles").text_content()
    assert all(words in troubles for words in ("<i>broke</i>", "<trace>", "needs a mesh"))
    assert "abc123" in page.locator("#provenance").inner_text()
    assert page.locator(".gallery img").count() == 2 * 3 * 2
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")

    drawings = set()
    for cost in ("seconds", "real solves", "factorizations", "charged solves"):
        page.get_by_role("radio", name=cost).check()
        assert page.locator(".plot .cost:visible").all_text_contents() == [cost, cost]
        drawings.add(page.locator(".plot .chart:visible .median").first.get_attribute("d"))
    assert len(drawings) == 4

    assert page.locator(".plot .chart:visible .median:visible").count() == 4
    page.get_by_role("button", name="BOTH").click()
    assert page.locator(".plot .chart:visible .median:visible").count() == 2
    assert [url for url in requests if not url.startswith("data:")] == [alone.as_uri()]
    assert errors == []


def test_a_phone_shows_the_score_without_scrolling_sideways(report, browser):
    page = browser.new_context(viewport={"width": 360, "height": 740}, is_mobile=True).new_page()
    page.goto((report[0] / "report.html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    box = page.locator(".ranked tbody tr").first.locator("td.score").bounding_box()
    assert box["width"] > 0 and box["x"] + box["width"] <= 360


def test_a_phone_shows_each_panel_of_a_figure_large_enough_to_read(report, browser):
    page = browser.new_context(viewport={"width": 360, "height": 740}, is_mobile=True).new_page()
    page.goto((report[0] / "report.html").as_uri())
    figure = page.locator("#targets .picture")
    assert not figure.locator(".figure").is_visible()
    panels = figure.locator(".panel img")
    assert panels.count() == 3  # the legend, the score and F
    scales = panels.evaluate_all("all => all.map(each => each.width / each.naturalWidth)")
    assert min(scales) > 0.55  # so letters of 9 points at 120 dpi have over 8 pixels


def test_the_page_links_to_every_table_and_pdf(report):
    folder = report[0]
    linked = set(re.findall(r'<a href="([^#][^"]*)"', (folder / "report.html").read_text()))
    written = [*folder.glob("*.csv"), *folder.glob("summary.*"), *folder.glob("figures/*.pdf")]
    assert linked == {file.relative_to(folder).as_posix() for file in written}


@pytest.mark.parametrize("higher", [False, True])
def test_a_judge_names_its_score_and_direction_and_numbers_may_be_negative(
    tmp_path, write_folder, higher
):
    judge = both.Judge(print, both.Score("lift", "lift", higher=higher))
    runs = [
        {"method": method, "init": i, "objective": -2000.0 - i, "scores": {"lift": lift - i}}
        for method, lift in (("low", -30.0), ("high", -10.0))
        for i in range(7)
    ]
    printed = analysis.write_report(
        write_folder(tmp_path, runs, judges={"beam": judge.description()})
    )
    first = pd.read_csv(tmp_path / "summary.csv").iloc[0]
    assert first["median_low"] < first["median"] < first["median_high"]
    assert (first["objective"], first["success_rate"] > 0) == (-2003, True)
    if higher:
        assert "'high' wins, with the highest median lift, -13 against -33" in printed
        assert (first["median"], first["target"]) == (-13, -10.5)
    else:
        assert "'low' wins, with the lowest median lift, -33 against -13" in printed
        assert (first["median"], first["target"]) == (-33, -34.2)
    page = (tmp_path / "report.html").read_text()
    assert f"{'Higher' if higher else 'Lower'} is better" in page
    assert "gap" in page and 'text-anchor="end">-' not in page


def test_any_script_survives_pdflatex_and_excel(tmp_path, write_folder, beam):
    labels = ["β = 8, Ω ≤ 3", "équerre Å", "ά梁ж😀", "µm²"]
    analysis.write_report(write_folder(tmp_path, [beam(label, 1.0) for label in labels]))
    for name in ("runs", "summary"):
        assert (tmp_path / f"{name}.csv").read_bytes().startswith(codecs.BOM_UTF8)
        assert set(pd.read_csv(tmp_path / f"{name}.csv")["method"]) == set(labels)
    tables = (tmp_path / "summary.tex").read_text("ascii")
    assert r"\ensuremath{\beta} = 8" in tables and r"\'{e}querre \r{A}" in tables
    assert "[U+6881]" in tables
    if shutil.which("pdflatex"):
        start = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
        command = ["pdflatex", "-halt-on-error", start + r"\input{summary}\end{document}"]
        assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0
