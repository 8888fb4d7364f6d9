"""The pages, as text and in headless Chromium."""

import html
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from absint.reports.html import render
from absint.reports.report import Report
from absint.results import Analysis, Constraint, Invariant, Verdict
from support.command import UNSAFE

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

MARKUP = "</script><img src=x onerror=alert(1)>{{7*7}}"
DRIVER = """<!DOCTYPE html><pre></pre><iframe src="page.html" width="1200" height="800"></iframe>
<script>onload = () => {
  const page = frames[0].document, seen = [];
  const one = (selector) => page.querySelector(selector);
  const all = (selector) => [...page.querySelectorAll(selector)];
  const choose = (id, value) => {
    one(id).value = value;
    one(id).dispatchEvent(new Event("change"));
  };
  SCRIPT
  document.querySelector("pre").textContent = JSON.stringify(seen);
};</script>"""


def browse(script):
    """What the script pushes on `seen` while it works page.html."""
    Path("driver.html").write_text(DRIVER.replace("SCRIPT", script))
    flags = "headless no-sandbox disable-gpu disable-background-networking no-first-run dump-dom"
    command = [
        CHROMIUM,
        *(f"--{flag}" for flag in flags.split()),
        "--allow-file-access-from-files",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--enable-logging=stderr",
        f"--user-data-dir={Path('profile').resolve()}",
        Path("driver.html").resolve().as_uri(),
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert "CONSOLE" not in done.stderr
    return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", done.stdout)[1]))


def test_user_text_stays_text_and_nothing_is_loaded(shell):
    name = '"><img src=y>.c'
    source = f'#include <assert.h>\nint main() {{ assert(!"{MARKUP}"); }} // \u202e\n'
    shell.write({name: source})
    page = shell.analyze(name, "--format", "html").text
    assert "<img" not in page
    assert page.count("</script>") == 2
    assert html.escape(MARKUP) in page
    assert "\u202e" not in page
    assert not re.search(r"""(?:src|href)=["'](?!#)|url\(|@import""", page)


@needs_chromium
def test_checks_are_coloured_and_the_trace_steps(shell):
    shell.write({"p.c": UNSAFE + f"// {MARKUP}\n"})
    shell.analyze("p.c", "--format", "html", "-o", "page.html")
    script = """
      const state = () => [one(".current").id, all(".changed").map((e) => e.textContent)];
      seen.push(one("#f0-5").classList[1], one("#f0-6").classList[1]);
      seen.push(one("#f0-8 code").textContent, state());
      one("#trace-back").click(); seen.push(state());
      while (!one("#trace-back").disabled) one("#trace-back").click();
      seen.push(state());
      page.body.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowRight", bubbles: true}));
      seen.push(state());
    """
    assert browse(script) == [
        *("proved", "violated", f"// {MARKUP}"),
        *(["f0-6", []], ["f0-5", ["e = 0"]], ["f0-3", ["d = 7"]], ["f0-4", []]),
    ]


@needs_chromium
def test_the_page_opens_on_the_first_alarm_and_filters(shell):
    shell.write({"p.c": "// licence\n" * 200 + UNSAFE + "\n" * 100})
    shell.analyze("p.c", "--format", "html", "-o", "page.html")
    script = """
      const shown = () =>
        [...new Set(all("[data-status]:not([hidden])").map((e) => e.dataset.status))];
      const top = one("#f0-206").getBoundingClientRect().top;
      seen.push(0 < top && top < 400, shown());
      one('[data-filter="violated"]').click();
      seen.push(shown(), one("#f0-206").matches(".violated"));
      one('[data-filter="violated"]').click(); choose("#kind", "division"); seen.push(shown());
    """
    assert browse(script) == [True, ["proved", "violated"], ["proved"], False, ["violated"]]


@needs_chromium
def test_polygons_are_exact_projections(shell):
    def loop(line, *case):
        return Invariant("f", "p.c", line, 1, "", (case,))

    def bound(low, high, modulus=None, **terms):
        return Constraint(tuple(terms.items()), low, high, modulus)

    chain = (bound(0, None, a=1), bound(None, 0, a=1, b=-1), bound(None, 0, b=1, c=-1))
    loops = (
        loop(1, *chain, bound(None, 4, c=1), bound(0, 0, 2, a=1)),
        loop(2, bound(0, 2**64 - 1, x=1), bound(1, 1, x=-1, y=1)),
        loop(3, bound(None, 3, x=1, y=1)),
    )
    analysis = Analysis(("p.c",), "f", Verdict.SAFE, invariants=loops)
    shell.write({"p.c": "1\n2\n3\n"})
    shell.write({"page.html": render(Report(analysis))})
    script = """
      const state = () =>
        [one("#plot-corners").textContent, all(".edge").length, all(".point").length];
      for (const [n, x, y] of [[0, "a", "c"], [1, "x", "y"], [2, "x", "y"]]) {
        all("[data-loop]")[n].click(); choose("#plot-x", x); choose("#plot-y", y);
        seen.push(state());
      }
    """
    triangle, segment, half_plane = browse(script)
    assert triangle == ["Corners: (0, 0) (0, 4) (4, 4)", 3, 5 + 3 + 1]
    assert segment[0] == f"Corners: (0, 1) ({2**64 - 1}, {2**64})"
    assert half_plane[:2] == ["Unbounded, with no corner.", 1]


@needs_chromium
def test_the_heat_map_shows_the_cost_of_each_line(shell):
    shell.write({"p.c": "int g;\nint main() {\n for (int i = 0; i < 5; i++)\n  g = i;\n}\n"})
    lines = shell.run("cost", "p.c", "--format", "json").json["resources"][0]["execution"]["lines"]
    shell.run("cost", "p.c", "--format", "html", "-o", "page.html")
    seen = browse('for (const e of all(".hot")) seen.push([e.id, e.firstChild.textContent]);')
    assert seen == [[f"f0-{each['line']}", str(each["costs"]["cost"])] for each in lines]
    assert ["f0-4", "5"] in seen
