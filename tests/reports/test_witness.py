"""Correctness witnesses."""

import hashlib
import uuid

import yaml

from support.command import SAFE, UNSAFE


def test_metadata_and_invariants(shell, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    shell.write({"p.c": SAFE})
    words = ("p.c", "--checks", "assert", "--data-model", "ILP32")
    (entry,) = yaml.safe_load(shell.analyze(*words, "--format", "witness").data)
    metadata = entry["metadata"]
    assert (entry["entry_type"], metadata["format_version"]) == ("invariant_set", "2.0")
    assert metadata["creation_time"] == "1970-01-02T00:00:00Z"
    assert uuid.UUID(metadata["uuid"]).variant == uuid.RFC_4122
    assert metadata["task"] == {
        "input_files": ["p.c"],
        "input_file_hashes": {"p.c": hashlib.sha256(SAFE.encode()).hexdigest()},
        "specification": "CHECK( init(main()), LTL(G ! call(reach_error())) )",
        "data_model": "ILP32",
        "language": "C",
    }
    assert [each["invariant"] for each in entry["content"]] == [
        {
            "type": "loop_invariant",
            "location": {"file_name": "p.c", "line": 4, "column": 5, "function": "main"},
            "value": shell.report(*words)["invariants"][0]["expression"],
            "format": "c_expression",
        }
    ]


def test_a_goto_loop_is_a_location_and_a_macro_is_left_out(shell):
    source = (
        "#define F while (i < 9) i++\nint main() { int i = 0;\nL:\n  i++; if (i < 5) goto L; F; }"
    )
    shell.write({"p.c": source})
    (entry,) = yaml.safe_load(shell.analyze("p.c", "--format", "witness").data)
    (found,) = (each["invariant"] for each in entry["content"])
    assert found["type"] == "location_invariant"
    assert (found["location"]["line"], found["location"]["column"]) == (4, 3)


def test_an_unsafe_program_has_none(shell):
    shell.write({"p.c": UNSAFE})
    result = shell.analyze("p.c", "--format", "witness")
    assert (result.status, result.data) == (1, b"")
    assert "no correctness witness" in result.errors
