"""The routes, and the guards around them."""

import threading
from collections.abc import Iterable
from typing import Any

import flask
from werkzeug.exceptions import HTTPException

import seqdb
from seqdb.web import api

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")
_POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'"
_REFUSALS = {
    404: "there is no such page; start at /",
    405: "this route takes another method; queries are POSTed",
    413: f"the request has over {api.MOST_BYTES:,} bytes; use the command line for large jobs",
    415: "the request must be JSON; send Content-Type: application/json",
}


def create_app(database: seqdb.Database, hosts: Iterable[str] = ()) -> flask.Flask:
    app = flask.Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = api.MOST_BYTES
    allowed = {name.lower() for name in (*LOOPBACK_NAMES, *hosts)}
    warming = threading.Thread(target=api.warm_up, daemon=True)
    warming.start()

    @app.before_request
    def check_host() -> Any:
        # Another site's name can be made to resolve to this machine; its Host header cannot lie.
        host = flask.request.headers.get("Host", "").lower()
        name, _, port = host.rpartition(":")
        if (name if port.isdigit() else host) not in allowed:
            return {"error": "this host name is not allowed; use localhost, or --allow-host"}, 403
        return None

    @app.after_request
    def restrict(response: flask.Response) -> flask.Response:
        response.headers["Content-Security-Policy"] = _POLICY
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    @app.get("/")
    def page() -> Any:
        return app.send_static_file("index.html")

    @app.get("/api/info")
    def info() -> Any:
        return api.info(database)

    @app.post(f"/api/<any({', '.join(api.QUERIES)}):name>")
    def query(name: str) -> Any:
        try:
            fields = flask.request.get_json()
        except RecursionError:
            fields = None
        if not isinstance(fields, dict):
            raise seqdb.UsageError("the request must be one JSON object; check its braces")
        warming.join()
        with seqdb.limit(rows=api.MOST_ROWS, seconds=api.MOST_SECONDS):
            return api.QUERIES[name](database, fields)

    @app.errorhandler(seqdb.SeqdbError)
    def refuse(error: seqdb.SeqdbError) -> Any:
        return {"error": str(error)}, 413 if isinstance(error, seqdb.LimitError) else 400

    @app.errorhandler(HTTPException)
    def explain(error: HTTPException) -> Any:
        malformed = (
            "the request is not valid JSON; check its syntax" if error.code == 400 else error.name
        )
        return {"error": _REFUSALS.get(error.code or 0, malformed)}, error.code

    return app
