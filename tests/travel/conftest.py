import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.support.town import Town


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)


@pytest.fixture
def serve(monkeypatch):
    """Starts a loopback server for `answer(path, body) -> (status, text[, headers])`; gives its URL and requests."""
    monkeypatch.setattr("core.travel.overpass.PAUSES_S", (0, 0, 0))
    monkeypatch.setattr("core.travel.overpass.AFTER_429_S", 0)
    monkeypatch.setattr("core.travel.osrm.client.PAUSES_S", (0, 0))
    servers = []

    def start(answer):
        seen = []

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
                seen.append((self.path, body, self.headers))
                status, text, *headers = answer(self.path, body)
                self.send_response(status)
                for header in headers:
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(text.encode())

            do_POST = do_GET  # noqa: N815

            def log_message(self, *_):
                pass

        servers.append(server := ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        return f"http://127.0.0.1:{server.server_port}", seen

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()
