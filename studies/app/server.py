"""Puts the pages together, and serves them on this computer alone."""

import secrets
import signal
import socket
from collections.abc import Callable, Sequence
from pathlib import Path

from flask import Flask, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge
from werkzeug.serving import WSGIRequestHandler, make_server

from railstudy.faults import Fault, InputError
from railstudy.sim.core.limits import MEGABYTE, MOST_FILE_BYTES
from railstudy.studies.app.guards import HOST, guard
from railstudy.studies.app.runs import Launcher
from railstudy.studies.app.views import ask, history, start, tables
from railstudy.studies.app.workspace import OutsideError, Workspace
from railstudy.studies.reports.labels.words import titled

MOST_UPLOAD_BYTES = MOST_FILE_BYTES


def create_app(folder: Path, token: str) -> Flask:
    """The workbench for one folder, open only to whoever has the token."""
    app = Flask(__name__, root_path=str(Path(__file__).parent))
    workspace = Workspace(folder.resolve())
    app.config.update(MAX_CONTENT_LENGTH=MOST_UPLOAD_BYTES, WORKSPACE=workspace, LAUNCHER=Launcher(workspace))
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.policies["json.dumps_kwargs"] = {"sort_keys": False}
    app.jinja_env.filters["titled"] = titled
    guard(app, token)
    for pages in (start, tables, ask, history):
        app.register_blueprint(pages.pages)
    app.register_error_handler(InputError, _refused_input)
    app.register_error_handler(OSError, _refused_by_disk)
    app.register_error_handler(HTTPException, _refused_request)
    return app


def serve(folder: Path, port: int, ready: Callable[[str], None]) -> None:
    """Until Ctrl-C, which also stops the runs that it started. `ready` is given the link."""
    token = secrets.token_urlsafe(24)
    app = create_app(folder, token)
    try:
        listener = socket.create_server((HOST, port))
    except OSError:
        raise InputError(
            Fault(f"--port {port}", "is in use or reserved. Leave it out for a free one")
        ) from None
    with listener:
        port = listener.getsockname()[1]
        server = make_server(HOST, port, app, threaded=True, request_handler=_Quiet, fd=listener.fileno())
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            ready(f"http://{HOST}:{port}/?token={token}")
            server.serve_forever()
        finally:
            app.config["LAUNCHER"].stop_all()


class _Quiet(WSGIRequestHandler):
    def log_request(self, code: int | str = "-", size: int | str = "-") -> None:
        """Each line would repeat the token."""


def _refused_input(error: InputError) -> ResponseReturnValue:
    return _refusal(str(error).splitlines(), 403 if isinstance(error, OutsideError) else 422)


def _refused_by_disk(error: OSError) -> ResponseReturnValue:
    name = Path(error.filename2 or error.filename or "").name
    hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
    return _refusal([str(Fault(name, f"{error.strerror or error}.{hint}"))], 422)


def _refused_request(error: HTTPException) -> ResponseReturnValue:
    if isinstance(error, RequestEntityTooLarge):
        return _refusal(
            [f"That is more than the limit of {MOST_UPLOAD_BYTES // MEGABYTE} MB at a time."], 413
        )
    return _refusal([error.description or error.name], error.code or 500)


def _refusal(faults: Sequence[str], status: int) -> ResponseReturnValue:
    if request.accept_mimetypes.best == "application/json":
        return {"faults": faults}, status
    return render_template("refusal.html", faults=faults), status
