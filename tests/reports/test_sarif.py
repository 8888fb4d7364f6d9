"""The log against the rules that the SARIF 2.1.0 schema sets for the objects in use."""

import os
import re

from support.command import SAFE, UNDECIDED, UNSAFE

# For each object, its properties: a type, another object, a list of one, or a set of values.
# A leading ! marks those that are required.
LEVELS = {"none", "note", "warning", "error"}
OBJECTS = {
    "log": {"$schema": str, "!version": {"2.1.0"}, "!runs": ["run"]},
    "run": {
        "!tool": "tool",
        "invocations": ["invocation"],
        "originalUriBaseIds": "bases",
        "artifacts": ["artifact"],
        "columnKind": {"utf16CodeUnits", "unicodeCodePoints"},
        "results": ["result"],
        "properties": dict,
    },
    "bases": {"!SRCROOT": "artifactLocation"},
    "tool": {"!driver": "toolComponent"},
    "toolComponent": {"!name": str, "version": str, "rules": ["reportingDescriptor"]},
    "reportingDescriptor": {"!id": str, "name": str, "defaultConfiguration": "configuration"}
    | dict.fromkeys(["shortDescription", "fullDescription", "help"], "message"),
    "configuration": {"level": LEVELS},
    "invocation": {"!executionSuccessful": bool, "toolExecutionNotifications": ["notification"]},
    "notification": {"!message": "message", "level": LEVELS},
    "artifact": {
        "location": "artifactLocation",
        "roles": [{"analysisTarget"}],
        "sourceLanguage": str,
    },
    "artifactLocation": {
        "!uri": re.compile(r"(?:[\w/.~:-]|%[0-9A-F]{2})+", re.A),
        "uriBaseId": {"SRCROOT"},
    },
    "message": {"!text": re.compile(r"(?:[^{}]|\{\{|\}\})+")},
    "result": {
        "!message": "message",
        "ruleId": str,
        "ruleIndex": int,
        "level": LEVELS,
        "locations": ["location"],
        "codeFlows": ["codeFlow"],
        "properties": dict,
        "partialFingerprints": dict,
        "suppressions": ["suppression"],
        "baselineState": {"new", "unchanged", "updated", "absent"},
    },
    "suppression": {"!kind": {"inSource"}, "status": {"accepted"}, "justification": str},
    "location": {
        "physicalLocation": "physicalLocation",
        "logicalLocations": ["logicalLocation"],
        "message": "message",
    },
    "logicalLocation": {"name": str, "kind": str},
    "physicalLocation": {"!artifactLocation": "artifactLocation", "region": "region"},
    "region": dict.fromkeys(["!startLine", "startColumn", "endLine", "endColumn"], range(1, 2**31)),
    "codeFlow": {"!threadFlows": ["threadFlow"]},
    "threadFlow": {"!locations": ["threadFlowLocation"]},
    "threadFlowLocation": {
        "location": "location",
        "importance": {"important", "essential", "unimportant"},
    },
}
NOT_EMPTY = {"threadFlow", "threadFlowLocation"}
UNIQUE = {"artifact", "reportingDescriptor", "logicalLocation"}


def validate(value, rule):
    match rule:
        case str():
            rules = {name.lstrip("!"): inner for name, inner in OBJECTS[rule].items()}
            assert {n[1:] for n in OBJECTS[rule] if n[0] == "!"} <= value.keys() <= rules.keys()
            for name, item in value.items():
                validate(item, rules[name])
        case [inner] if isinstance(rule, list):
            assert isinstance(value, list)
            assert value or str(inner) not in NOT_EMPTY
            assert str(inner) not in UNIQUE or len(set(map(str, value))) == len(value)
            for item in value:
                validate(item, inner)
        case re.Pattern():
            assert rule.fullmatch(value)
        case type():
            assert type(value) is rule
        case _:
            assert value in rule


def place(location):
    physical = location["physicalLocation"]
    return physical["artifactLocation"]["uri"], physical["region"]["startLine"]


def test_one_log_for_a_project(shell):
    files = {"safe.c": SAFE, "d/ü #1.c": UNSAFE, "undecided.c": UNDECIDED, "bad.c": "int main( {"}
    shell.write(files)
    log = shell.analyze(*files, "--each-file", "--effort", "100", "--format", "sarif").json
    validate(log, "log")
    (run,) = log["runs"]
    violated, *unknown = run["results"]
    assert run["tool"]["driver"]["rules"][violated["ruleIndex"]]["id"] == violated["ruleId"]
    assert (violated["ruleId"], violated["level"]) == ("division", "error")
    assert place(violated["locations"][0]) == ("d/%C3%BC%20%231.c", 6)
    assert {(r["level"], place(r["locations"][0])[0]) for r in unknown} == {
        ("warning", "undecided.c")
    }
    steps = [step["location"] for step in violated["codeFlows"][0]["threadFlows"][0]["locations"]]
    told = [(place(step)[1], step["message"]["text"]) for step in steps]
    assert told.index((3, "d = 7")) < told.index((5, "e = 0"))
    assert told[-1] == (6, "division by zero in 100 / e")
    (invocation,) = run["invocations"]
    assert not invocation["executionSuccessful"]
    assert invocation["toolExecutionNotifications"][0]["message"]["text"].startswith("bad.c:1:")


def test_a_safe_program_has_no_results(shell):
    shell.write({"p.c": SAFE})
    log = shell.analyze("p.c", "--format", "sarif").json
    validate(log, "log")
    assert log["runs"][0]["results"] == []
    assert log["runs"][0]["invocations"][0]["executionSuccessful"]


def test_results_can_be_followed_from_run_to_run(shell, monkeypatch):
    source = """\
#define AT(p, i) p[i]
int table[4];
int f(int i, int j, int k) {
    int x = table[(i +
        0)] & 1;
    x ^= AT(table, j); // absint: accept bounds: callers check {j}
    return x / (k) ;
}
"""
    shell.write({"real/p.c": source, "build/x": ""})
    os.symlink("real", "link")
    monkeypatch.chdir("build")
    words = ("../link/p.c", "--entry", "f", "--keep-going", "--checks")
    shell.analyze(*words, "bounds", "--format", "json", "-o", "base.json")
    words += ("bounds,division", "--baseline", "base.json", "--format", "sarif")
    log = shell.analyze(*words).json
    validate(log, "log")
    results = log["runs"][0]["results"]
    assert [place(r["locations"][0]) for r in results] == [("real/p.c", n) for n in (4, 6, 7)]
    regions = [r["locations"][0]["physicalLocation"]["region"] for r in results]
    assert [(r["endLine"], r["endColumn"]) for r in regions] == [(5, 12), (6, 22), (7, 19)]
    assert [r["baselineState"] for r in results] == ["unchanged", "unchanged", "new"]
    reasons = [[each["justification"] for each in r["suppressions"]] for r in results]
    assert reasons == [[], ["callers check {j}"], []]
    shell.write({"../real/p.c": "\n\n" + source.replace("    ", "\t").replace(" / ", "/")})
    later = shell.analyze(*words).json["runs"][0]["results"]
    assert [r["partialFingerprints"] for r in later] == [r["partialFingerprints"] for r in results]
