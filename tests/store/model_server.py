"""A web server of the tests' own, in place of Hugging Face and GitHub. No test reaches any other."""

import http.server
import threading
from contextlib import contextmanager


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, self.path.rpartition("/")[2]
        if "/resolve/" in self.path:  # Hugging Face sends a client on to where the large files are
            server.asked.append(self.path)
            self._answer(302, b"", Location=f"/large/{name}")
        elif server.fault == "nonsense":
            self.wfile.write(b"no web server\r\n")
        elif name not in server.files:
            self._answer(404, b"Not found")
        else:
            server.sent.append(name)
            self._answer(200, server.files[name])

    def _answer(self, status, content, **headers):
        self.send_response(status)
        for key, value in {"Content-Length": len(content), **headers}.items():
            self.send_header(key, str(value))
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if self.server.fault == "broken off" else content)

    def log_message(self, *_):
        pass


@contextmanager
def model_server(files):
    """It serves `files` by their names, in any folder."""
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.files, server.fault, server.asked, server.sent = files, None, [], []
        server.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
