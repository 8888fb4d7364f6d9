"""Correctness witnesses."""

import hashlib
import uuid

import pytest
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


@pytest.mark.parametrize(
    ("loop", "kind"),
    [
        ("@for (i = 0; i < 5; i++);", "loop"),
        ("@while (i < 5) i++;", "loop"),
        ("do { /* c */ @i++; } while (i < 5);", "location"),
        ("do @i++; while (i < 5);", "location"),
        ("do { { @int k = 1; i += k; } } while (i < 5);", "location"),
        ("do @{} while (++i < 5);", "location"),
        ("i = -9; if (x) goto M; i = 0; do @{ M: i++; } while (i < 0);", "location"),
        ("do @{\n#if 0\ni--;\n#endif\ni++; } while (i < 5);", "location"),
        ("i = -9; if (x) goto M; i = 0; L: M: if (++i < 0) goto L;", None),
    ],
)
def test_an_invariant_stands_where_the_format_says_it_holds(shell, loop, kind):
    source = f"int main(int x) {{ int i = 0;\n{loop} }}"
    shell.write({"p.c": source.replace("@", "")})
    (entry,) = yaml.safe_load(shell.analyze("p.c", "--format", "witness").data)
    found = [each["invariant"] for each in entry["content"]]
    expected = [(f"{kind}_invariant", 2, loop.index("@") + 1)] if kind else []
    assert [(i["type"], i["location"]["line"], i["location"]["column"]) for i in found] == expected


def test_a_violation_lists_every_input_in_order_and_then_its_place(shell):
    source = """\
int __VERIFIER_nondet_int(void); void reach_error(void);
int main(void) {
    int sum = 0;
    for (int i = 0; i < 2; i++) {
        int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int( );
        if (a == 5 && b == i - 1) sum++;
    }
    if (sum == 2) reach_error();
}
"""
    shell.write({"p.c": source})
    result = shell.analyze("p.c", "--format", "witness")
    (entry,) = yaml.safe_load(result.data)
    assert (result.status, entry["entry_type"]) == (1, "violation_sequence")
    assert "call(reach_error())" in entry["metadata"]["task"]["specification"]
    *inputs, target = (each["segment"][0]["waypoint"] for each in entry["content"])
    assert [(w["constraint"]["value"], w["location"]["column"]) for w in inputs] == [
        (f"\\result == {value}", column) for value, column in [(5, 39), (-1, 69), (5, 39), (0, 69)]
    ]
    location = {"file_name": "p.c", "line": 8, "column": 19}
    assert target == {"type": "target", "action": "follow", "location": location}


def test_the_target_is_the_start_of_the_full_expression(shell):
    shell.write({"p.c": UNSAFE})
    (entry,) = yaml.safe_load(shell.analyze("p.c", "--format", "witness").data)
    location = entry["content"][-1]["segment"][0]["waypoint"]["location"]
    assert (location["line"], location["column"]) == (6, 5)
