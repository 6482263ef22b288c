"""A small plant with an inbox, local mail and HTTP servers, and checks that a store is whole."""

import csv
import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import tomlkit

from checkplan.jobs.lock import run_lock
from checkplan.jobs.nightly import run_nightly
from checkplan.jobs.settings import read_settings
from estimation.store import Store
from planner.approval import list_plans, plan_figures
from planner.monitoring.alerts import list_alerts
from planner.monitoring.runs import list_runs

POLICY = 'target = 0.03\nallowed_intervals = ["1 week", "1 month", "3 months", "6 months"]\n'
EVENTS = "asset,failed_at,restored_at\n"


def ago(days):
    return date.today() - timedelta(days)


class Plant:
    """Twenty pumps, lately checked, with ten failures over ten years."""

    def __init__(self, folder, store, **settings):
        self.folder, self.store = Path(folder), store
        self.inbox, self.out = self.folder / "inbox", self.folder / "exports"
        self.config, self.policy = self.folder / "checkplan.toml", self.folder / "policy.toml"
        self.inbox.mkdir(parents=True)
        self.policy.write_text(POLICY)
        self.table = {"store": store, "policy": "policy.toml", "settle": 0, "formats": ["csv"]}
        self.configure(**settings)
        pumps = "".join(f"P{n},Pump,{ago(3650)},{ago(2)}\n" for n in range(20))
        self.drop("assets.csv", f"asset,group,in_service,last_check\n{pumps}")
        self.fail("events.csv", [(f"P{n}", 3600 - 395 * n) for n in range(10)])

    def configure(self, **settings):
        self.table |= settings
        self.config.write_text(tomlkit.dumps(self.table))

    def drop(self, name, text):
        (self.inbox / name).write_text(text, encoding="utf-8")

    def fail(self, name, failures):
        rows = [f"{asset},{ago(days)} 08:00,{ago(days)} 10:00\n" for asset, days in failures]
        self.drop(name, EVENTS + "".join(rows))

    def run(self, due=None):
        return run_nightly(read_settings(self.config), due)

    def start(self, *arguments, **options):
        """A real process, started elsewhere than in the plant's folder."""
        command = [sys.executable, "-m", "checkplan", *arguments, "--config", str(self.config)]
        return subprocess.Popen(command, cwd=self.folder.parent, text=True, **options)

    def read(self, reader, *arguments, **options):
        with Store.open(self.store) as store:
            return reader(store, *arguments, **options)

    def statuses(self):
        return [run.status for run in self.read(list_runs)][::-1]

    def open_alerts(self):
        return sorted(one.kind for one in self.read(list_alerts, open_only=True))

    def assert_whole(self):
        """The lock is free, each good run has its plan, and `latest` is all of one of them."""
        with Store.open(self.store) as store:
            wait_for(lambda: _lock_is_free(store), 10)
            good = [run for run in list_runs(store) if run.status == "ok"]
            plans = {one.id: one for one in list_plans(store)}
            assert sorted(plans) == sorted(run.plan_id for run in good)
            latest = (self.out / "latest").resolve()
            (run,) = [run for run in good if run.folder and Path(run.folder).name == latest.name]
            (figures,) = plan_figures(store, run.plan_id)
        assert len(os.listdir(latest)) == len(os.listdir(good[0].folder)) >= 4
        assert len(rows_of(latest / "tasks.csv")) == plans[run.plan_id].summary.tasks
        assert float(rows_of(latest / "intervals.csv")[0]["bound"]) == figures.bound


def _lock_is_free(store):
    with run_lock(store) as is_ours:
        return is_ours


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def wait_for(condition, seconds=120):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def webhook_server(tls=None):
    """`.bodies` are the deliveries that it took; `.answers` are the statuses to give first."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status = server.answers.pop(0) if server.answers else 200
            status = 404 if server.refuses(body) else status
            if status == 200:
                server.bodies.append(body | {"login": self.headers["Authorization"]})
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write(server.reply)

        def do_GET(self):
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.bodies, server.answers, server.reply = [], [], b"ok"
        server.refuses = lambda body: False
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.url = f"http://127.0.0.1:{server.server_port}/hook"
        server.alerts = lambda kind: [
            one for body in server.bodies for one in body["alerts"] if one["kind"] == kind
        ]
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        server.shutdown()


@contextmanager
def mail_server(port=None, **options):
    """`.messages` are the mails that it took; `.settings` is the table that sends to it."""
    from aiosmtpd.controller import Controller

    class Handler:
        async def handle_RCPT(self, _server, _session, envelope, address, _options):
            if answers := server.answers.get(address):
                return answers.pop(0)
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, _server, _session, envelope):
            server.recipients += envelope.rcpt_tos
            server.messages.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    server = Controller(Handler(), "127.0.0.1", port or free_port(), ready_timeout=60, **options)
    server.messages, server.settings = [], mail_settings(server.port)
    server.recipients, server.answers = [], {}  # by address, the answers to give first
    server.start()
    try:
        yield server
    finally:
        server.stop()


def mail_settings(port):
    addresses = {"from": "checkplan@example.org", "to": "crew@example.org"}
    return {"host": "127.0.0.1", "port": port, "security": "none"} | addresses


@contextmanager
def proxy(port, target):
    """Forwards a loopback port while the block lasts; its end cuts every connection."""
    listener, ends = socket.create_server(("127.0.0.1", port)), []

    def pump(source, sink):
        with suppress(OSError):
            while chunk := source.recv(65536):
                sink.sendall(chunk)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def accept():
        with suppress(OSError):
            while True:
                pair = [listener.accept()[0], socket.create_connection(target)]
                ends.extend(pair)
                for way in (pair, pair[::-1]):
                    way[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=pump, args=way, daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    try:
        yield
    finally:
        for end in (listener, *ends):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()
