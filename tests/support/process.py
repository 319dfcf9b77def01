"""The daemon as a real process."""

import json
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import requests
from prometheus_client.parser import text_string_to_metric_families

ROOT = Path(__file__).parents[2]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return result


class DaemonProcess:
    def __init__(self, project, log_name="daemon.log"):
        self._project = project
        self._log_path = project.folder / log_name

    def __enter__(self):
        command = [sys.executable, "-m", "service", "serve", "--port", "0"]
        with self._log_path.open("w") as log:
            self.process = subprocess.Popen(
                [*command, "--config", self._project.path], stderr=log, cwd=ROOT
            )
        self.url = eventually(self._address).rstrip("/")
        return self

    def _address(self):
        assert self.process.poll() is None, self._log_path.read_text()
        return next((line["address"] for line in self.log if "address" in line), None)

    @property
    def log(self):
        lines = self._log_path.read_text().split("\n")[:-1]
        return [json.loads(line) for line in lines if line.startswith("{")]

    def get(self, path, **options):
        return requests.get(self.url + path, timeout=60, **options)

    def metric(self, name, **labels):
        for family in text_string_to_metric_families(self.get("/metrics").text):
            for sample in family.samples:
                if sample.name == name and labels.items() <= sample.labels.items():
                    return sample.value
        return None

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(30)

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
