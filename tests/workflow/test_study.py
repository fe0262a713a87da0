"""A simulated study through the workflow, and its page in a real browser."""

import shutil
from urllib.parse import unquote

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from projects import Project

from fieldfilter.waves.scenes.scenes import Scene, Source, simulate_scene

STAGE = "<i>doze</i> & $5"  # a scorer's own label, which must stay plain text
STUDY = {"study": {"sheet": "mice.csv"}, "recording": {"stages": "stages.csv"}}
SPEEDS = {"m1": 19, "m2": 20, "m3": 21}


def add_mouse(project, name, speed):
    """Its waves are half as fast again in the second stage."""
    sources = (
        Source(f=1.5, A=1, speed=speed, direction=75, during=(0, 15)),
        Source(f=1.5, A=1, speed=1.5 * speed, direction=75, during=(15, 30)),
    )
    scene = Scene(sources, duration=30, rate=20, shape=(12, 14))
    simulate_scene(scene, speed).recording.to_netcdf(project.folder / f"{name}.nc")
    with (project.folder / "mice.csv").open("a") as sheet:
        sheet.write(f"{name},{name}.nc\n")


def started(folder):
    project = Project(folder)
    (folder / "mice.csv").write_text("id,path\n")
    (folder / "stages.csv").write_text(f"start,stop,stage\n0,15,SWS\n15,30,{STAGE}\n")
    return project


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    project = started(tmp_path_factory.mktemp("study"))
    for name, speed in SPEEDS.items():
        add_mouse(project, name, speed)
    project.printed = project.run("study", **STUDY)
    return project


def test_the_target_runs_alone_and_ends_in_the_page(study):
    results = study.folder / "results/tiny"
    assert {path.parent.name for path in results.glob("*/tables")} == {"study"}
    assert "study/tables/pooled.csv" in (results / "index.html").read_text()
    assert (results / "findings.txt").read_text() in study.printed


def test_a_planted_difference_is_found_and_said(study):
    tables = study.folder / "results/tiny/study/tables"
    rows = pd.read_csv(tables / "by_stage.csv").query("stage == 'SWS'").set_index("id")
    assert rows.speed.to_dict() == pytest.approx(SPEEDS, rel=0.1)
    contrasts = pd.read_csv(tables / "contrasts.csv").set_index("measure")
    assert contrasts.difference["speed"] == pytest.approx(10, rel=0.2)
    assert contrasts.p["speed"] < 0.05
    assert set(contrasts.data) == {"simulated"}
    assert "The simulated study" in study.printed
    assert "results/tiny/index.html" in study.printed


def test_a_new_row_runs_only_its_own_jobs_and_the_pooling(study):
    before = (study.folder / "mice.csv").read_text()
    add_mouse(study, "m4", 22)
    pending = study.pending("study", **STUDY)
    (study.folder / "mice.csv").write_text(before)
    assert {"recordings/m4/waves/waves.nc", "study/tables/contrasts.csv"} <= pending
    others = {file for file in pending if not file.startswith(("recordings/m4/", "study/"))}
    assert others == {".contents/study.json"}


def test_one_bad_recording_is_named_and_does_not_cost_the_others(tmp_path):
    project = started(tmp_path)
    add_mouse(project, "good", 20)
    add_mouse(project, "bad", 20)
    (tmp_path / "bad.nc").write_bytes(b"cut short")
    printed = project.run("study", "--cores", "4", succeeds=False, **STUDY)
    assert "line 3 (bad)" in printed and "Traceback" not in printed
    assert [log.name for log in (tmp_path / "results").rglob("*.log")] == ["checked.log"]

    pooled = "results/tiny/study/tables/pooled.csv"
    printed = project.run(pooled, "--keep-going", succeeds=False, **STUDY)
    assert "bad.nc" in printed and "have no result: bad." in printed
    assert (tmp_path / "results/tiny/recordings/good/waves/tables/by_stage.csv").is_file()


def test_the_page_escapes_a_users_words(study):
    page = (study.folder / "results/tiny/index.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;doze&lt;/i&gt; &amp; $5" in page
    assert "<i>" not in page


@pytest.mark.parametrize("width", [1280, 360])
@pytest.mark.parametrize("run", ["study", "finished", "excitable"])
def test_the_page_is_whole_in_a_browser_without_a_network(request, run, width):
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium:
        pytest.skip("Chromium is not installed")
    folder = request.getfixturevalue(run).folder / "results/tiny"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        failures = []
        page.on("requestfailed", lambda request: failures.append(request.url))
        page.goto((folder / "index.html").as_uri())
        assert page.locator("h2").first.inner_text() == "Findings"
        for details in page.locator("details").all():
            details.evaluate("details => details.open = true")
        for image in page.locator("img").all():
            image.evaluate("image => { image.loading = 'eager'; return image.decode() }")
        assert page.locator("img").count() > 0 and not failures
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        links = [link.get_attribute("href") for link in page.locator("a").all()]
        browser.close()
    files = [unquote(link) for link in links if not link.startswith("#")]
    assert files and all((folder / file).is_file() for file in files)
