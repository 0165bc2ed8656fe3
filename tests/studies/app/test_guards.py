"""The workbench is one person's tool, and stays in its folder."""

import io
import os
import re
import socket
import urllib.error
import urllib.request
from urllib.parse import urlparse

import psutil
import pytest

from railstudy.studies.app.server import MOST_UPLOAD_BYTES
from railstudy.studies.cli import main
from tests.studies.app.workbench import ADDRESS, TOKEN, workbook

STUDY = "line/study.toml"


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def every_route(bench):
    for rule in bench.app.url_map.iter_rules():
        for method in rule.methods & {"GET", "POST"}:
            yield method, rule.rule.replace("<path:filename>", "app.css")


@pytest.mark.parametrize(
    ("token", "headers"),
    [
        (None, {}),
        ("", {}),
        ("thé-token", {}),
        (TOKEN, {"Host": "rebound.example:8123"}),
        (TOKEN, {"Host": "localhost:8123"}),
        (TOKEN, {"Origin": "http://other.example"}),
        (TOKEN, {"Origin": "http://127.0.0.1:8124"}),
        (TOKEN, {"Origin": "null"}),
    ],
)
def test_every_route_refuses_a_stranger_and_tells_it_nothing(bench, token, headers):
    before = files_in(bench.folder)
    for method, path in [*every_route(bench), ("GET", "/no-such-page")]:
        query = {"study": STUDY} | ({} if token is None else {"token": token})
        environment = {f"HTTP_{name.upper()}": value for name, value in headers.items()}
        answer = bench.client.open(
            path,
            method=method,
            query_string=query,
            base_url=ADDRESS,
            environ_overrides=environment,
            data={"example": "efc"},
        )
        assert (answer.status_code, TOKEN in answer.text) == (403, False), path
    assert files_in(bench.folder) == before


def test_the_command_listens_on_loopback_alone_and_needs_its_link(link):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert "default-src 'self'" in opener.open(link).headers["Content-Security-Policy"]
    for refused in (
        link.partition("?")[0],
        urllib.request.Request(link, headers={"Host": "rebound.example"}),
    ):
        with pytest.raises(urllib.error.HTTPError, match="403"):
            opener.open(refused)
    (server,) = [each for each in psutil.Process().children() if "--no-browser" in each.cmdline()]
    listening = {tuple(each.laddr) for each in server.net_connections() if each.status == "LISTEN"}
    assert listening == {("127.0.0.1", urlparse(link).port)}


def test_a_port_in_use_is_bad_input(folder, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(SystemExit, match="2"):
        main(["app", str(folder), "--no-browser", "--port", str(taken.getsockname()[1])])
    assert "is in use" in capsys.readouterr().err


@pytest.fixture
def outside(bench):
    """A case and a run beside the workbench's folder."""
    other = bench.folder.parent / "outside"
    other.mkdir()
    for name, text in {
        "study.toml": 'model = "network"',
        "yards.csv": "yard\nsecret",
        ".order.json": "{}",
    }.items():
        (other / name).write_text(text)
    for name in ("report.html", "compare.html"):
        (other / name).write_text("secret")
    return other


def test_no_address_leads_outside(bench, outside):
    (bench.folder / "link").symlink_to(outside)
    before = files_in(outside)
    for way in ("../outside", str(outside), "link", "line/../../outside"):
        study, edit = f"{way}/study.toml", {"headings": ["yard"], "rows": [], "version": ""}
        answers = [
            *(bench.get(page, study=study) for page in ("/case", "/table", "/questions", "/ask")),
            *(bench.get(page, run=way) for page in ("/run", "/report", "/progress")),
            *(bench.post(page, run=way) for page in ("/stop", "/resume")),
            bench.get("/ask", study=STUDY, **{"with": way}),
            bench.post("/table", edit, study=study, table="fleets"),
            bench.post("/compare", form={"run": [way, way]}),
            bench.get(
                "/comparison/report", file=f"{way if way == str(outside) else f'../{way}'}/compare.html"
            ),
        ]
        assert {(each.status_code, "secret" in each.text) for each in answers} == {(403, False)}, way
    assert bench.get("/table", study=STUDY, table="../../outside/yards").status_code == 422
    assert files_in(outside) == before


@pytest.mark.parametrize(
    "line", ['data = "../../outside"', 'targets = "../../outside/yards.csv"', 'data = "~"']
)
def test_no_study_file_leads_outside(bench, outside, line):
    (bench.folder / "line" / "out.toml").write_text(f'model = "network"\n{line}')
    assert {bench.get(page, study="line/out.toml").status_code for page in ("/case", "/table", "/ask")} == {
        403
    }


def test_a_table_that_links_outside_is_neither_shown_nor_written(bench, outside):
    (bench.folder / "line" / "yards.csv").unlink()
    (bench.folder / "line" / "yards.csv").symlink_to(outside / "yards.csv")
    edit = {"headings": ["yard"], "rows": [], "version": ""}
    assert bench.get("/table", study=STUDY).status_code == 403
    assert bench.post("/table", edit, study=STUDY, table="yards").status_code == 403


def test_an_upload_lands_in_its_case_whatever_it_is_called(bench):
    assert bench.upload({"../../yards.csv": b"yard\na"}, name="../../up").status_code == 200
    assert (bench.folder / "up" / "yards.csv").exists()
    assert list(bench.folder.parent.iterdir()) == [bench.folder]


def test_an_oversized_upload_is_refused_and_leaves_nothing(bench):
    before = sorted(bench.folder.iterdir())
    answer = bench.post(
        "/new/tables", form={"files": (io.BytesIO(bytes(MOST_UPLOAD_BYTES + 1)), "yards.csv")}
    )
    assert answer.status_code == 413 and "50 MB" in answer.json["faults"][0]
    assert sorted(bench.folder.iterdir()) == before


@pytest.mark.parametrize("name", ["model.py", "study.toml", "yards.csv.py"])
def test_only_tables_are_uploaded(bench, name):
    answer = bench.upload({"more.xlsx": workbook(), name: b"raise SystemExit"})
    assert answer.status_code == 422 and "is not a table" in answer.json["faults"][0]
    assert [each.name for each in bench.folder.iterdir()] == ["line"]


@pytest.mark.parametrize("keys", ['model = "own.py:run"', 'model = "network"\nextension = "own.py"'])
def test_a_python_file_in_the_folder_is_never_run(bench, keys):
    mark, kept = bench.folder / "ran", bench.folder / "results" / "own" / "inputs"
    kept.mkdir(parents=True)
    (bench.folder / "line" / "own.py").write_text(f"open({str(mark)!r}, 'w')", encoding="utf-8")
    (bench.folder / "line" / "own.toml").write_text(keys)
    (kept / "study.toml").write_text(keys)
    (kept / "command.json").write_text('{"name": "own", "set": {}, "with": {}, "parent": ""}')
    answers = [
        bench.get("/case", study="line/own.toml"),
        bench.post("/ask", {}, study="line/own.toml"),
        bench.post("/resume", run="results/own"),
        bench.get("/questions", study=STUDY),
    ]
    assert all("runs none" in each.text for each in answers)
    assert not mark.exists()


def test_the_pages_name_no_other_host(bench):
    for page in ("/", "/case", "/table", "/questions", "/ask", "/runs"):
        assert not re.search(r'(src|href|action)="(?!/[^/]|/\?|data:)', bench.get(page, study=STUDY).text), (
            page
        )


@pytest.mark.parametrize("page", ["/", "/runs", "/run", "/progress"])
@pytest.mark.parametrize("draft", ["results/size/.drafts", ".draft-upload"])
def test_a_page_opens_though_a_draft_vanishes_as_it_is_looked_into(bench, monkeypatch, page, draft):
    run = bench.folder / "results" / "size"
    run.mkdir(parents=True)
    (run / ".order.json").write_text("{}")
    vanishing = bench.folder / draft
    vanishing.mkdir()
    scandir = os.scandir

    def too_late(path):
        if str(path) == str(vanishing) and vanishing.exists():
            vanishing.rmdir()
        return scandir(path)

    monkeypatch.setattr(os, "scandir", too_late)
    assert bench.get(page, run="results/size").status_code == 200


def test_a_run_whose_kept_table_links_outside_is_refused(bench, outside):
    kept = bench.folder / "results" / "size" / "inputs" / "data"
    kept.mkdir(parents=True)
    (kept.parents[1] / ".order.json").write_text("{}")
    assert bench.get("/run", run="results/size").status_code == 200
    (kept / "yards.csv").symlink_to(outside / "yards.csv")
    assert bench.get("/run", run="results/size").status_code == 403
