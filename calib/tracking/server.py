"""MLflow's own UI, on loopback and with all that would reach further switched off."""

import os
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import IO
from urllib.parse import quote

from railstudy.calib.running.interruption import POLL_SECONDS, stop_requests
from railstudy.calib.running.processes import descendants, kill_all
from railstudy.calib.tracking.connection import StoreError
from railstudy.calib.tracking.location import QUIET_ENVIRONMENT, Location
from railstudy.calib.tracking.records import ROLE_TAG

HOST = "127.0.0.1"


def server_environment() -> dict[str, str]:
    """The environment in which MLflow's server starts no job and contacts nothing."""
    return {
        **os.environ,
        **QUIET_ENVIRONMENT,
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        "MLFLOW_ENABLE_AI_GATEWAY": "false",
        # The server calls Docker if it can find it.
        "PATH": str(Path(sys.executable).parent),
        "PYTHONSAFEPATH": "1",
    }


def runs_page(address: str, experiment: str) -> str:
    """The list of studies. Unfiltered, it would be filled by the newest study's trials."""
    studies = quote(f"tags.`{ROLE_TAG}` = 'study'", safe="")
    return f"{address.rstrip('/')}/#/experiments/{experiment}/runs?searchFilter={studies}"


@dataclass(frozen=True)
class Server:
    """A running MLflow server, and the means to wait for it."""

    port: int
    process: "subprocess.Popen[bytes]"
    log: IO[bytes]
    stop: threading.Event

    @property
    def address(self) -> str:
        """Where a browser on this machine finds it."""
        return f"http://{HOST}:{self.port}"

    def wait(self, until_ready: bool = False) -> None:
        """Until the user stops it, or it answers. Raises StoreError if it ends by itself."""
        while not self.stop.wait(2 * POLL_SECONDS):
            if self.process.poll() is not None:
                self.log.seek(0)
                last = self.log.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise StoreError(f"MLflow's server stopped: {Location.without_secrets(last)}")
            if until_ready and answers(self.port):
                return
        if until_ready:
            raise KeyboardInterrupt


def server_command(port: int) -> list[str]:
    """The command line that starts MLflow's server on loopback."""
    return [sys.executable, "-m", "mlflow", "server", "--host", HOST, "--port", str(port), "--workers", "1"]


@contextmanager
def serving(location: Location, port: int) -> Iterator[Server]:
    """Yields once the server answers, and ends it and its workers afterwards."""
    port = free_port(port)
    command = server_command(port)
    command += (
        ["--no-serve-artifacts", "--default-artifact-root", location.artifacts] if location.artifacts else []
    )
    # The address may hold a password, and anyone on the machine can read a command line.
    environment = server_environment() | {"MLFLOW_BACKEND_STORE_URI": location.uri}
    with stop_requests() as stop, tempfile.TemporaryFile() as log:
        process = subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            server = Server(port, process, log, stop)
            server.wait(until_ready=True)
            yield server
        finally:
            _end(process)


def _end(process: "subprocess.Popen[bytes]") -> None:
    """MLflow passes the request on to its worker, but on Windows it is ended without hearing one."""
    workers = descendants(process.pid)
    process.terminate()
    with suppress(subprocess.TimeoutExpired):
        process.wait(10)
    process.kill()
    kill_all(workers, wait_seconds=2)


def free_port(wanted: int = 0) -> int:
    """The wanted port if it is free, and otherwise any that is."""
    with socket.socket() as probe:
        try:
            probe.bind((HOST, wanted))
        except OSError:
            probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


def answers(port: int) -> bool:
    """Whether the server on this port says that it is healthy."""
    connection = HTTPConnection(HOST, port, timeout=2)
    with suppress(OSError, HTTPException), closing(connection):
        connection.request("GET", "/health")
        return connection.getresponse().status == 200
    return False
