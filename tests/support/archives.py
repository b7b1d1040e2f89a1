"""Servers on loopback that behave as the public archives do."""

import base64
import contextlib
import hashlib
import html
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from orbitmill.campaign import parse_campaign
from orbitmill.pipeline.inputs.archives import mirrors
from orbitmill.pipeline.jobs.registry import JOBS

LOGIN_PAGE = b'<!DOCTYPE html><html><title>Earthdata Login</title><input type="password"></html>'
USER, PASSWORD = "geodesist", "s3cret-word"


class Archive(ThreadingHTTPServer):
    """Serves ``files`` by path, with ETags and index pages.

    ``scripted`` holds, by path, the replies that come before the true one: "cut", or a status with
    headers and body. With a ``login`` server it redirects there for a cookie, as CDDIS does.
    ``log`` has each request's path, status and headers.
    """

    def __init__(self, host="127.0.0.1", tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://{host}:{self.server_port}"
        self.files, self.scripted, self.log = {}, {}, []
        self.login, self.is_login, self.has_etags = None, False, True

    def statuses(self):
        """Those since the last call."""
        log, self.log = self.log, []
        return [status for _, status, _ in log]

    def reply(self, target, headers):
        path, query = urlsplit(target).path.lstrip("/"), parse_qs(urlsplit(target).query)
        if self.is_login:
            token = base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()
            if headers.get("Authorization") == f"Basic {token}":
                return 302, {"Location": query["back"][0] + "?code=ticket"}, b""
            return (401, {}, b"") if "Authorization" in headers else (200, {}, LOGIN_PAGE)
        if self.login and "code" in query:
            return 302, {"Location": f"/{path}", "Set-Cookie": "session=1; Path=/"}, b""
        if self.login and headers.get("Cookie") != "session=1":
            return 302, {"Location": f"{self.login.url}/authorize?back={self.url}/{path}"}, b""
        if script := self.scripted.get(path):
            if (step := script.pop(0)) != "cut":
                return step
            whole = self.files[path]
            return 200, {"Content-Length": len(whole)}, whole[: len(whole) // 2]
        if path in self.files:
            etag = f'"{hashlib.sha256(self.files[path]).hexdigest()}"'
            if headers.get("If-None-Match") == etag:
                return 304, {}, b""
            return 200, {"ETag": etag} if self.has_etags else {}, self.files[path]
        names = [name.removeprefix(path) for name in self.files if name.startswith(path)]
        if path.endswith("/") and names:
            links = "".join(f'<a href="{html.escape(name)}">file</a>' for name in names)
            return 200, {}, f"<html><a href='/login'>Log in</a>{links}</html>".encode()
        return 404, {}, b"<html>Not found</html>"


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        status, headers, body = self.server.reply(self.path, self.headers)
        self.server.log.append((self.path, status, self.headers))
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Starts an `Archive`. The user's .netrc and proxy are out of reach, and backoff is short."""
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(mirrors, "RETRY_DELAYS_S", (0.001, 0.001))
    with contextlib.ExitStack() as stack:

        def start(*arguments, **options):
            server = stack.enter_context(Archive(*arguments, **options))
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            stack.callback(server.shutdown)
            return server

        yield start


@contextlib.contextmanager
def ftp_server(folder, certificate=None):
    """Yields the URL, and the list of files sent. With a certificate: FTPS, with a login."""
    from pyftpdlib import authorizers, handlers, ioloop, servers

    sent, stop = [], threading.Event()

    class Handler(handlers.TLS_FTPHandler if certificate else handlers.FTPHandler):
        authorizer = authorizers.DummyAuthorizer()
        certfile, tls_data_required, auth_failed_timeout = certificate, True, 0.001

        def ftp_RETR(self, file):
            if result := super().ftp_RETR(file):
                sent.append(file)
            return result

    if certificate:
        Handler.authorizer.add_user(USER, PASSWORD, str(folder))
    else:
        Handler.authorizer.add_anonymous(str(folder))
    server = servers.FTPServer(("127.0.0.1", 0), Handler, ioloop.IOLoop())

    def loop():
        while not stop.is_set():
            server.ioloop.loop(0.005, blocking=False)
        server.close_all()

    thread = threading.Thread(target=loop, daemon=True)
    thread.start()
    try:
        yield f"{'ftps' if certificate else 'ftp'}://127.0.0.1:{server.address[1]}", sent
    finally:
        stop.set()
        thread.join()


def campaign_of(folder, mirrors, first="2012-10-21", last=None, **keys):
    """``mirrors`` is required, so that no test can reach a public archive."""
    assert mirrors and "default" not in str(mirrors)
    jobs = {} if keys.keys() & JOBS.keys() else {"compare": {}}
    keys = {"store": "out.zarr", "from": first, "to": last or first, "mirrors": mirrors} | keys
    return parse_campaign(keys | jobs, folder)
