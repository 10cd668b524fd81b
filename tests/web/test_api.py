from unittest.mock import patch

import pytest

import seqdb
from seqdb.web import api
from seqdb.web.app import create_app
from tests.conftest import LAMBDA


@pytest.fixture(scope="module")
def client(phage_path):
    return create_app(seqdb.open(phage_path)).test_client()


def test_answers_equal_the_python_interface(client, phage, phage_db):
    def ask(route, **fields):
        return client.post(f"/api/{route}", json=fields).json

    assert client.get("/api/info").json["symbols"] == 48_502
    hits = ask("search", patterns=">p note\nGGCGGC\nGACCTC\n>q\nACGTACGTAC", edits=1)
    expected = phage_db.search({"p": "GGCGGCGACCTC", "q": "ACGTACGTAC"}, edits=1)
    assert (hits["rows"], hits["lengths"]) == (list(map(list, expected)), [["lambda", 48_502]])
    scored = phage_db.score(phage[:12], matrix="transition", max_distance=1.5)
    assert ask("score", patterns=phage[:12], matrix="transition", max_distance=1.5)["rows"] == list(
        map(list, scored)
    )
    assert sorted(ask("repeats", min_length=15)["rows"]) == sorted(map(list, phage_db.repeats(15)))
    assert ask("align", x="ACGT\nAC", y="ACAC", open=2, extend=1)["cost"] == 4
    assert ask("lcs", x="CDABAC", y="ABCABBA", min_length=2)["distance"] == 7
    (row,) = ask("zscore", patterns="GAATTC", model="yeast")["rows"]
    assert (row[1], row[4]) == (5, seqdb.zscore("GAATTC", phage_db, "yeast"))


@pytest.mark.parametrize(
    ("route", "fields", "status", "words"),
    [
        ("search", {"patterns": "A"}, 413, "over 10,000 rows"),
        ("score", {"patterns": "AC", "max_distance": 2}, 413, "over 10,000 rows"),
        ("search", {"patterns": "ACGT\n" * 201}, 413, "takes 200"),
        ("search", {"patterns": "A" * 2_000_000}, 413, "1,000,000 bytes"),
        ("align", {"x": "A" * 3000, "y": "A", "gap": "log"}, 413, "2,000 symbols"),
        ("search", {"patterns": "ACGT", "edits": [1]}, 400, "edits must be"),
        ("search", {"patterns": "ACGT", "edits": 9}, 400, "less than"),
        ("search", {"patterns": 7}, 400, "paste"),
        ("search", [], 400, "one JSON object"),
        ("search", {"patterns": str(LAMBDA)}, 400, "not a sequence letter"),
        ("align", {"x": str(LAMBDA), "y": "A"}, 400, "not a sequence letter"),
        ("score", {"patterns": "A", "matrix": str(LAMBDA), "min_score": 1}, 400, "one of identity"),
        ("zscore", {"patterns": "A", "model": str(LAMBDA)}, 400, "one of database"),
        ("add", {}, 404, "no such page"),
    ],
)
def test_refusals(client, route, fields, status, words):
    response = client.post(f"/api/{route}", json=fields)
    assert (response.status_code, words in response.json["error"]) == (status, True), response.json


def test_work_is_limited(client):
    with patch.object(api, "MOST_SECONDS", 1e-9):
        response = client.post("/api/repeats", json={"min_length": 5})
    assert response.status_code == 413 and "seconds" in response.json["error"]


def test_other_sites_are_kept_out(client):
    assert client.get("/", headers={"Host": "elsewhere.example:8000"}).status_code == 403
    assert client.get("/", headers={"Host": "localhost.example"}).status_code == 403
    page = client.get("/", headers={"Host": "[::1]:8000"})
    assert (
        page.status_code == 200 and "default-src 'self'" in page.headers["Content-Security-Policy"]
    )
    assert client.post("/api/search", data='{"patterns": "ACGTACGT"}').status_code == 415
