import json
import os
import re
import shutil
import subprocess
from fractions import Fraction
from html import unescape
from html.parser import HTMLParser
from pathlib import Path

import pytest

from qasm_cost.analysis.results import Cost
from qasm_cost.cli.formats import html, plot
from qasm_cost.cli.result import Run
from qasm_cost.ir.diagnostics import Diagnostic, Span
from tests.cli.support import ENDLESS, INVALID, SHOT, installed, loop, result, write

MARKUP = '"><img src=x><script>alert(1)</script>'

# The report runs no script, so a page around it reads the layout that the browser computed.
PROBE = """<iframe src="report.html" width="1100" height="900" onload="
  const page = this.contentDocument;
  const boxes = (s) => [...page.querySelectorAll(s)].map((e) => e.getBoundingClientRect());
  document.body.textContent = JSON.stringify({
    heads: boxes('.head'), asides: boxes('aside div:first-child'), curves: boxes('.curve'),
    bars: boxes('.bar'), fills: boxes('.bar span'), width: page.documentElement.scrollWidth,
    loads: this.contentWindow.performance.getEntriesByType('resource').length});
"></iframe>"""


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.links, self.ids, self.text = set(), [], set(), ""
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]
        self.ids |= {f"#{value}" for name, value in attributes if name == "id"}

    def handle_data(self, data):
        self.text += data + " "


@pytest.fixture
def report():
    write("shot.qasm", SHOT)
    flags = ["--metric", "measurements", "--confidence", "0.999", "--format", "html", "-o", "report.html"]
    assert installed("shot.qasm", *flags) == (0, "", "")
    return Path("report.html").read_text(encoding="utf-8")


def test_the_page_holds_totals_shares_caps_and_source_and_needs_nothing_else(report):
    page = Page(report)
    # The loops make 8 and 4/3 measurements. 0.75^25 and 0.25^5 are the first powers below 0.001.
    for phrase in ["28/3 (9.33334)", "86%", "14%", "Rounds ≤ 25 ", "Rounds ≤ 5 ", "Assumptions"]:
        assert phrase in page.text
    assert all(line in page.text for line in SHOT.splitlines())
    assert set(page.links) <= page.ids
    assert not page.tags & {"script", "link", "img"}
    assert "url(" not in report


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_layout_in_a_browser(report, tmp_path):
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--allow-file-access-from-files",
        f"--user-data-dir={tmp_path / 'profile'}",
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]
    address = write("probe.html", PROBE).resolve().as_uri()
    done = subprocess.run(["chromium", *flags, "--dump-dom", address], capture_output=True, timeout=120)
    layout = json.loads(unescape(re.search(r"<body>(.*)</body>", done.stdout.decode(), re.DOTALL)[1]))
    assert layout["loads"] == 0
    assert layout["width"] <= 1100
    assert [curve["width"] > 200 and curve["height"] > 50 for curve in layout["curves"]] == [True, True]
    for head, aside in zip(layout["heads"], layout["asides"], strict=True):
        assert (aside["top"], aside["left"]) == pytest.approx((head["top"], head["right"]), abs=1)
    filled = [fill["width"] / bar["width"] for bar, fill in zip(layout["bars"], layout["fills"], strict=True)]
    assert filled == pytest.approx([6 / 7, 1 / 7], abs=0.01)


def test_several_files_with_failures_make_one_page(cli):
    write("bad.qasm", INVALID)
    write("endless.qasm", ENDLESS)
    call = cli(".", "--format", "html", "--confidence", "0.9", "-j1")
    page = Page(call.out)
    assert call.code == 2
    assert all(phrase in page.text for phrase in ["bad.qasm:4:3", "infinite", "no cap is proved", "8/3"])
    assert set(page.links) <= page.ids


def test_users_text_stays_text():
    metrics = {f"expect:{MARKUP}": Cost("unknown", "any", reason=MARKUP, assumptions=(MARKUP,))}
    loops = [loop(1, metrics), loop(1, metrics, path=MARKUP)]
    warning = Diagnostic("warning", "code", MARKUP, Span(1, 1, path=MARKUP))
    file = result(metrics, loops, MARKUP, [warning], lines=(MARKUP,))
    page = Page(html.render(Run((file, file), MARKUP, (MARKUP,))))
    assert not page.tags & {"script", "img"}
    assert MARKUP in page.text


def test_the_curve_steps_down_only_at_proved_points():
    svg = plot.survival_plot([(0, 1.0), (2, 0.1), (4, 0.01)], None, None)
    middle = f"H{(plot.LEFT + plot.RIGHT) / 2}V{(plot.TOP + plot.BOTTOM) / 2}"
    assert f"{middle}H{plot.RIGHT:.1f}V{plot.BOTTOM:.1f}" in svg


@pytest.mark.parametrize("points", [[(0, 0.0)], [(0, 1.0), (10**12, 1.0)], [(0, 1.0), (3, 5e-324)]])
@pytest.mark.parametrize("cap", [None, 0, 10**30])
def test_extreme_curves_stay_inside_the_plot(points, cap):
    svg = plot.survival_plot(points, cap, 1 - Fraction(1, 10**20))
    assert svg.count("<text") < 20
    assert all(plot.LEFT <= float(x) <= plot.RIGHT for x in re.findall(r"H([\d.]+)", svg))
    assert all(plot.TOP <= float(y) <= plot.BOTTOM for y in re.findall(r"V([\d.]+)", svg))
