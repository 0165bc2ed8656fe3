"""The workbench as a planner uses it, in headless Chromium."""

import json
import tomllib

import pytest

import railstudy
from railstudy.studies.cli import main
from tests.browser import open_page
from tests.studies.app.workbench import workbook

MARKUP = '<img src=x onerror="document.title=1">'
RUN_MS = 600_000
"""The first run of all compiles the simulator."""


def go(page, name):
    page.locator("header").get_by_role("link", name=name).click()


def upload(page, content, name="line"):
    page.locator("[name=files]").set_input_files({"name": "line.xlsx", "mimeType": "", "buffer": content})
    page.get_by_label("Name of the case").first.fill(name)
    page.get_by_role("button", name="Open my tables").click()


def cell(page, row, column):
    return page.locator(".tabulator-row").nth(row).locator(f"[tabulator-field=c{column}]")


def saved(page):
    page.get_by_text("Saved", exact=True).wait_for()


def run(page, trials):
    page.get_by_label("Trials", exact=True).fill(trials)
    page.get_by_label("Replications", exact=True).fill("2")
    page.get_by_role("button", name="Run", exact=True).click()
    page.get_by_role("button", name="Stop").wait_for()


def test_from_a_workbook_with_a_bad_cell_to_a_comparison(link, folder, monkeypatch, capsys):
    with open_page(link, 1280) as (page, problems):
        upload(page, workbook(cells={("Fleets", "D2"): "1OO"}), name=f"line {MARKUP}")
        page.locator("#diagram text", has_text="junction").wait_for()
        page.get_by_role("link", name='column wagons: "1OO": expected a number').click()
        page.locator(".tabulator-cell.fault.tabulator-range-selected", has_text="1OO").click()
        assert "Wagons in each train." in page.inner_text("#help")
        page.keyboard.type("100\n")
        page.get_by_text("The tables have no faults.").wait_for()
        assert page.locator(".tabulator-cell.fault").count() == 0

        go(page, "Questions")
        page.locator(".card", has_text="Calibrate").click()
        page.get_by_label("Title").fill(MARKUP)
        run(page, trials="16")
        # Leaving the page, as closing the tab would, does not stop it.
        page.goto(link)
        go(page, "Runs")
        page.get_by_role("link", name=MARKUP).click()
        page.frame_locator("iframe").get_by_text("The calibrated model").wait_for(timeout=RUN_MS)

        page.get_by_role("link", name="Size the fleet with these values").click()
        run(page, trials="7")
        page.frame_locator("iframe").locator(".js-plotly-plot").first.wait_for(timeout=RUN_MS)
        command = page.inner_text("#command").split()

        go(page, "Runs")
        page.get_by_role("checkbox").nth(0).check()
        page.get_by_role("checkbox").nth(1).check()
        assert page.locator("img").count() == 0
        page.get_by_role("button", name="Compare").click()
        page.frame_locator("iframe").get_by_text("2 runs compared").wait_for()
        assert page.frame_locator("iframe").locator("img").count() == 0
        assert problems == []

    monkeypatch.chdir(folder)
    fit, size = (railstudy.load(next(folder.glob(f"results/*-{name}"))) for name in ("calibrate", "size"))
    # The port sets the pace: 60,000 t a day at the times given, so the 50,000 t recorded need them 1.2 times as long.
    assert fit.parameters["terminals.*.minutes.times"] == pytest.approx(1.2, abs=0.03)
    assert (size.status, size["with"]) == ("complete", fit.run_id)
    assert size.metrics["tonnes_per_day"].mean > 48_000 and size.parameters["fleets.ore.trains"] < 7
    assert tomllib.loads((folder / command[2]).read_text())["set"] == fit.parameters
    for arguments in (command[1:], command[1:3]):
        with pytest.raises(SystemExit, match="0"):
            main([*arguments, "--json", "--set", "track=false"])
        again = json.loads(capsys.readouterr().out)
        assert again["metrics"] == size["metrics"]
        assert again["parameters"].items() <= size.parameters.items()


def test_the_grid_takes_a_paste_and_the_forms_keep_what_was_typed(link, folder):
    yards = folder / "line" / "yards.csv"
    with open_page(link, 1280) as (page, problems):
        page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        upload(page, workbook(cells={("Yards", "B1"): MARKUP}))
        page.get_by_role("link", name="Edit the tables").click()
        with page.expect_navigation():
            page.get_by_label("Read the column").select_option("siding_m")
        before = yards.read_text()
        assert before.startswith("Yard,siding_m\n")

        # As Excel copies a block: tabs, quotes where a cell needs them, and a last line end.
        cell(page, 3, 0).click()
        block = f'port\t2500\t{MARKUP}\r\n"the ""new"" one"\t\t=1+1\r\n'
        page.evaluate("(text) => navigator.clipboard.writeText(text)", block)
        page.keyboard.press("Control+V")
        saved(page)
        assert yards.read_text().splitlines()[::5] == ["Yard,siding_m,name", '"the ""new"" one",,\'=1+1']
        assert cell(page, 3, 2).inner_text() == MARKUP and page.locator("img").count() == 0
        cell(page, 3, 0).click()
        cell(page, 3, 1).click(modifiers=["Shift"])
        page.keyboard.press("Control+C")
        assert page.evaluate("navigator.clipboard.readText()") == "port\t2500"
        page.keyboard.press("Control+Z")
        saved(page)
        assert yards.read_text() == before

        yards.write_text(theirs := before.replace("2000", "2100"))
        cell(page, 0, 1).click()
        page.keyboard.type("1900")
        page.keyboard.press("Tab")
        page.get_by_text("yards.csv has changed on disk").wait_for()
        assert yards.read_text() == theirs and "409" in problems.pop()
        page.get_by_role("button", name="Overwrite").click()
        saved(page)
        assert yards.read_text() == before.replace("north,", "north,1900")

        # Each edit lands in the cell that shows as selected, after an arrow, and after rows come and go.
        cell(page, 1, 1).click()
        for key in ("1", "7", "0", "ArrowLeft", "ArrowRight", "F2", "ArrowLeft", "5", "ArrowDown", "Delete"):
            page.keyboard.press(key)
        page.get_by_role("button", name="Insert a row").click()
        page.keyboard.press("ArrowLeft")
        page.keyboard.type("spur\n")
        page.get_by_text('the yard "spur" is on no segment').wait_for()
        assert yards.read_text().splitlines()[2:] == ["south,1750", "spur,", "junction,", "port,"]
        cell(page, 2, 0).click()
        page.get_by_role("button", name="Delete rows").click()
        saved(page)
        assert yards.read_text().splitlines()[2:] == ["south,1750", "junction,", "port,"]

        go(page, "Questions")
        page.locator(".card", has_text="What if").click()
        page.get_by_role("button", name="Add a change").click()
        for menu, choice in {"holder": "Terminals", "row": "port", "column": "Service lines"}.items():
            page.select_option(f"#pick-{menu}", label=choice)
        page.get_by_role("button", name="Add", exact=True).click()
        page.get_by_label("Service lines at port").fill("2")
        page.reload()
        assert page.get_by_label("Service lines at port").input_value() == "2"
        assert problems == []
