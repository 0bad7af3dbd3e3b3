"""The download is tried only on a server of the test's own."""

import http.server
import threading

import pytest

from rtsep.store import everyday_file


@pytest.fixture
def path(tmp_path, monkeypatch, everyday_model):
    monkeypatch.setenv("RTSEP_MODELS_DIR", str(tmp_path / "models"))
    return tmp_path / "models/yamnet.tflite"


@pytest.fixture
def server(monkeypatch, everyday_model):
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            running.requests += 1
            self.send_response(running.status)
            self.send_header("Content-Length", str(len(running.content)))
            self.end_headers()
            self.wfile.write(running.content)

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.status, running.content, running.requests = 200, everyday_model.read_bytes(), 0
        threading.Thread(target=running.serve_forever, daemon=True).start()
        monkeypatch.setattr(everyday_file, "URL", f"http://127.0.0.1:{running.server_port}/yamnet.tflite")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield running
        running.shutdown()


def test_it_is_fetched_only_when_asked_and_only_once(cli, path, server):
    assert ("everyday" in cli("sounds", "list")[1], server.requests) == (False, 0)
    assert [cli("sounds", "download")[0] for _ in range(2)] == [0, 0]
    assert (path.read_bytes() == server.content, server.requests) == (True, 1)
    assert "dog\teveryday" in cli("sounds", "list")[1]


@pytest.mark.parametrize(("fault", "cause"), [("content", "checksum"), ("status", "404"), ("nonsense", "cannot reach")])
def test_a_failed_download_leaves_nothing_and_says_where_to_get_the_file_and_put_it(cli, path, server, fault, cause):
    server.content, server.status = server.content[:-1], 404 if fault == "status" else 200
    if fault == "nonsense":
        server.RequestHandlerClass.do_GET = lambda handler: handler.wfile.write(b"no web server\r\n")
    status, _, errors = cli("sounds", "download")
    assert status == 2
    assert all(text in "".join(errors.split()) for text in (cause.replace(" ", ""), everyday_file.URL, str(path)))
    assert not list(path.parent.glob("*"))


@pytest.mark.parametrize(("kept", "cause"), [(None, "missing"), (1000, "cut short"), (-1, "another file")])
def test_a_wrong_model_file_is_named(cli, path, everyday_model, talk_file, kept, cause):
    if kept:
        path.parent.mkdir()
        path.write_bytes(everyday_model.read_bytes()[:kept] if kept > 0 else b"<html>Not found</html>")
    status, _, errors = cli("process", talk_file, "-o", path.parent, "--sounds", "everyday")
    assert (status, cause in " ".join(errors.split()), str(path) in "".join(errors.split())) == (2, True, True)
