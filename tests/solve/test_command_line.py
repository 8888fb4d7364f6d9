"""`absint solve` as a process."""

import signal
import subprocess
import sys
import time

import pytest

from absint.cli.main import run

COMMAND = [sys.executable, "-c", "from absint.cli.main import main; main()", "solve"]
SCRIPT = "; café\n(declare-const |é| Int)\n(assert (< |é| 3))\n(maximize |é|)\n(check-sat)\n"
SCRIPT += "(get-objectives)\n"
EXPECTED = "sat\n(objectives\n (|é| 2)\n)\n"
ENDLESS = "(declare-const x Int)(declare-const y Int)(assert (= (* x x) (+ 1 (* 2 y y))))"
ENDLESS += '(maximize (* x x))(check-sat)(get-objectives)(echo "end")'
SAVED = {
    "plain": SCRIPT.encode(),
    "mark and CRLF": SCRIPT.replace("\n", "\r\n").encode("utf-8-sig"),
    "Latin-1": SCRIPT.encode("latin-1"),
    "UTF-16": SCRIPT.encode("utf-16"),
}


def solve(capsys, path, *options):
    status = run(["solve", str(path), *options])
    return (status, *capsys.readouterr())


def dialogue():
    def heed_ctrl_c():  # a shell's background job inherits it as ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(COMMAND, text=True, preexec_fn=heed_ctrl_c, **pipes)


def say(process, text):
    process.stdin.write(text)
    process.stdin.flush()
    return process.stdout.readline()


@pytest.mark.parametrize("how", SAVED)
def test_files_as_people_save_them(how, tmp_path, capsys):
    path = tmp_path / "-a 'b' (ü);.smt2"
    path.write_bytes(SAVED[how])
    assert solve(capsys, path) == (0, EXPECTED, "")


@pytest.mark.parametrize("how", ["mark and CRLF", "UTF-16"])
def test_standard_input(how):
    done = subprocess.run(COMMAND, input=SAVED[how], capture_output=True, timeout=60)
    assert (done.returncode, done.stdout.decode(), done.stderr) == (0, EXPECTED, b"")


def test_bad_input_exits_2(tmp_path, capsys):
    (tmp_path / "bad").write_text("\n(assert p)")
    assert solve(capsys, tmp_path / "bad") == (
        2,
        '(error "line 2 column 9: unknown constant p")\n',
        "",
    )
    for path in (tmp_path, tmp_path / "absent"):
        status, out, _ = solve(capsys, path)
        assert status == 2
        assert out.startswith(f'(error "cannot read {path}: ')
    with pytest.raises(SystemExit, match="2"):
        solve(capsys, tmp_path / "bad", "--timeout", "nan")


def test_a_timeout_gives_bounds_and_statistics_go_to_standard_error(tmp_path):
    (tmp_path / "endless").write_text(ENDLESS)
    words = [*COMMAND, str(tmp_path / "endless"), "--timeout", "0.5", "--stats"]
    done = subprocess.run(words, capture_output=True, text=True, timeout=60)
    status, out, err = done.returncode, done.stdout, done.stderr
    assert status == 0
    assert out.startswith("unknown\n(objectives\n ((* x x)  (interval ")
    assert out.endswith(" oo))\n)\n" + '"end"\n')
    assert "(:smt-calls" in err


def test_each_command_is_answered_before_the_next_is_written():
    with dialogue() as process:
        assert say(process, "(declare-const x Int)(assert (< x 3))\n(check-sat)") == "sat\n"
        assert say(process, "\n(assert y)\n").startswith('(error "line 3 ')
        assert say(process, "(assert (> x 3))(check-sat)\n") == "unsat\n"
        process.stdin.close()
        assert process.wait(60) == 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_prints_the_bounds_so_far(number):
    with dialogue() as process:
        assert say(process, '(echo "begin")' + ENDLESS) == '"begin"\n'
        time.sleep(1)
        process.send_signal(number)
        out, err = process.communicate(timeout=60)
    assert (process.returncode, err) == (130, "")
    assert out.startswith("unknown\n(objectives\n ((* x x)  (interval ")
    assert out.endswith(" oo))\n)\n")
