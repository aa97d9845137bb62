"""What the studio's page asks of its server, for tests without a browser."""

import http.client
import json
import time
from contextlib import closing
from pathlib import Path
from urllib.parse import quote, urlsplit


class Client:
    def __init__(self, running):
        self.address, self.process = urlsplit(running.address), running.process

    def ask(self, method, path, body=None, headers=None):
        with closing(http.client.HTTPConnection(self.address.netloc, timeout=120)) as connection:
            content = body if isinstance(body, bytes | None) else json.dumps(body)
            connection.request(method, path if path[:1] == "/" else self.address.path + path, content, headers or {})
            response = connection.getresponse()
            is_json = response.getheader("content-type") == "application/json"
            return response.status, json.load(response) if is_json else response.read()

    def state(self, condition=lambda state: True):
        state, deadline = {"version": 0}, time.monotonic() + 120
        while not condition(state := self.ask("GET", f"news/{state['version']}/0")[1]):
            assert time.monotonic() < deadline
        return state

    def drop(self, files):
        number = self.ask("POST", "drops")[1]["drop"]
        for name, path in files.items():
            assert self.ask("PUT", f"drops/{number}?name={quote(name)}", Path(path).read_bytes())[0] == 200
        return self.ask("POST", f"drops/{number}")[1]

    def edit(self, *edits):
        status, answer = self.ask("POST", "edits", list(edits))
        assert status == 200, answer

    def exported(self, **request):
        """The folder of a new export, once that is done."""
        assert self.ask("POST", "export", request)[0] == 200
        export = self.state(lambda state: state["export"]["state"] != "running")["export"]
        assert export["state"] == "done", export
        return Path(export["folder"])
