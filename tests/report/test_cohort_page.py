"""The cohort's and the subjects' pages, in a browser."""

import shutil
import socket

import pytest
from support.browser import chromium
from support.reports import HOSTILE, METHODS
from support.studies import run_here, table

pytestmark = pytest.mark.browser


@pytest.fixture
def page(reader, reported):
    return reader.open(reported.out / "report/index.html")


def column(page, title):
    return page.texts(f"#recordings td:nth-child({page.texts('#recordings th').index(title) + 1})")


def sort_by(page, title):
    page.click(f"#recordings th:nth-child({page.texts('#recordings th').index(title) + 1}) button")
    return column(page, title)


def test_the_counts_are_the_tables_and_filter_the_list(page, reported):
    statuses = table(reported.out).status
    for status in ("failed", "warning", "ok"):
        wanted = sorted(statuses.index[statuses == status])
        assert page.texts(f"[data-status={status}] strong") == [str(len(wanted))]
        page.click(f"[data-status={status}]")
        assert sorted(column(page, "Recording")) == wanted != []


def test_the_table_starts_with_the_worst_and_sorts_both_ways(page, reported):
    assert column(page, "Recording")[:2] == ["empty", "gap"]
    assert sort_by(page, "force") == ["5"] * 3 + ["50"] * 3 + ["100"] * 3
    beats = sorted(table(reported.out).beats.dropna())
    assert sort_by(page, "Beats") == [*map(str, beats), "\N{EN DASH}"]
    assert sort_by(page, "Beats") == [*map(str, beats[::-1]), "\N{EN DASH}"]


def test_typing_filters_by_message_and_by_subject(page):
    page.enter("#search", "MISSING samples")
    assert column(page, "Recording") == ["gap"]
    page.enter("#search", HOSTILE[0])
    assert sorted(column(page, "Recording")) == ["gap", "r0", "r3"]


def test_the_grid_has_each_recording_at_its_subject_and_level(page, reported):
    found = page.js(
        "return [...document.querySelectorAll('#grid .sign')].map((sign) => [sign.title.split(':')[0],"
        "sign.closest('tr').cells[0].textContent,"
        "sign.closest('table').rows[0].cells[sign.parentNode.cellIndex].textContent])"
    )
    assert sorted(found) == sorted(
        [row["recording"], row["subject"], str(row["force"])] for row in reported.rows
    )


def test_the_plots_and_the_tests_are_those_of_the_cohorts_tables(page, reported):
    page.choose("#measure", "Median frequency")
    page.draw_all()
    means = table(reported.out, "means").query("measure == 'median_frequency_hz' and factor == 'force'")
    traces = page.js("return document.getElementById('by-level').data")
    assert [trace["name"] for trace in traces] == METHODS
    for trace in traces:
        rows = means[means.method == trace["name"]]
        assert trace["y"] == pytest.approx(list(rows["mean"]), rel=1e-4)
        assert trace["error_y"]["array"] == pytest.approx(list(rows["sem"]), abs=0.01)
    assert page.texts("#by-level .ytitle") == ["Median frequency (Hz)"]
    tukey = table(reported.out, "tukey").query("measure == 'median_frequency_hz'")
    shown = [float(text.replace("\N{MINUS SIGN}", "-")) for text in page.texts(".tukey td:nth-child(2)")]
    assert shown == pytest.approx(list(tukey.difference), rel=0.01)
    assert len(page.texts("#anova tbody tr")) == len(table(reported.out, "anova"))
    page.choose("#measure-factor", "<i>side")
    assert page.texts("#by-level .xtitle, #by-level .xtick")[-2:] == ["<u>left", "<i>side"]


@pytest.mark.parametrize("place", range(len(HOSTILE)))
def test_hostile_names_show_as_text_on_the_way_through_a_zipped_report(reader, reported, tmp_path, place):
    shutil.unpack_archive(
        shutil.make_archive(tmp_path / "sent", "zip", reported.out / "report"), tmp_path / "é #1"
    )
    name = HOSTILE[place]

    def assert_no_markup():
        assert reader.texts("main b, main i, main u, .bar b") == []

    reader.open(tmp_path / "é #1/index.html")
    assert_no_markup()
    reader.click(f"#recordings tr:nth-child({column(reader, 'Subject').index(name) + 1}) td:nth-child(3) a")

    assert reader.texts("h1") == [name]
    assert reader.driver.title.startswith(name)
    assert_no_markup()
    reader.click(f"#cards a[href$='r{place}.html']")

    assert reader.texts("#subject a") == [name]
    assert reader.texts("#channel option") == HOSTILE
    reader.choose("#channel", name)
    reader.reveal("[data-picture=spectra]")
    assert reader.texts("[data-picture=spectra] .annotation-text")[0] == name
    assert_no_markup()


def test_a_subjects_page_shows_its_recordings_signals(page):
    page.click(f"#recordings tr:nth-child({column(page, 'Recording').index('r0') + 1}) td:nth-child(3) a")
    assert page.texts("#cards h3 a") == ["gap", "r0", "r3"]
    assert page.js("return [...document.images].map((image) => image.naturalWidth > 0)") == [True] * 3
    page.draw_all()
    assert page.texts("#by-level .xtitle") == ["force"]
    page.choose("#shown", "r3")
    page.reveal("#frame")
    page.driver.switch_to.frame(page.one("#frame"))
    page.until(lambda: page.texts("h1") == ["r3"] and page.texts("[data-picture=signals] .js-line"))
    assert {"Raw, as recorded", "Cleaned", "Removed"} <= set(page.texts(".annotation-text"))
    page.driver.switch_to.default_content()


def test_a_study_in_which_all_failed_has_its_report(reader, tmp_path):
    (tmp_path / "a.csv").touch()
    run_here(tmp_path / "a.csv", tmp_path / "out", methods=METHODS)
    reader.open(tmp_path / "out/report/index.html")
    assert "the file is empty" in reader.texts("#failures td")[1]
    assert reader.texts("h2") == ["Failures", "Recordings", "Subjects", "Provenance"]
    reader.click("#grid a")
    reader.click("#cards a")
    assert "the file is empty" in reader.texts(".messages")[0]


def test_a_page_that_asks_the_network_or_logs_an_error_would_be_noticed(reader, tmp_path):
    with socket.socket() as own:  # It holds the port, and refuses the request.
        own.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{own.getsockname()[1]}/a.png"
        (tmp_path / "bad.html").write_text(f"<img src='{address}'><script>oops()</script>")
        complaints = reader.open(tmp_path / "bad.html").complaints()
    assert address in complaints
    assert any("oops is not defined" in one for one in complaints)


@pytest.mark.parametrize(("required", "outcome"), [("", pytest.skip), ("1", pytest.fail)])
def test_without_a_browser_these_tests_skip_unless_it_is_required(monkeypatch, tmp_path, required, outcome):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("EMGCLEAN_REQUIRE_BROWSER", required)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="needs Chromium") as raised:
        chromium(tmp_path)
    assert raised.type is outcome.Exception
