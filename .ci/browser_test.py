"""Opens reports in headless Chromium: no console error, no request, and the figures are drawn."""

from __future__ import annotations

import csv
import io
import math
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

SHARED = {"progress", "needles", "dosing", "shifts", "check"}
FIGURES = {
    2: {"binary", *SHARED},
    3: {"ternary", *SHARED},
    4: {"tetrahedron", "slices", "parallel", *SHARED},
    10: {"slices", "parallel", *SHARED},
}
FILM = (
    "--components FA,MA,Cs --mixture I,Br --variable T=80:180 --variable solvent=DMF,<b>DMSO --objective y "
    "--outcome life --at-least life=0.5 --outcome cost --points-per-line 12"
)
OF_EACH_OUTCOME = {f"{kind}{suffix}" for kind in ("variables", "choices") for suffix in ("", "-2", "-3")}
CHECKS = {"check", "check-2", "check-3"}
OF_A_FILM = {"ternary", "binary-2", "outcomes", "relevance", "progress", "shifts", *CHECKS, *OF_EACH_OUTCOME}


def measure_films(zombihop: Callable[[str], str], results: Path, lines: int) -> None:
    for _ in range(lines):
        rows = ["id,y,life,cost"]
        for row in csv.DictReader(io.StringIO(zombihop("ask film.db"))):
            fa, cs, br, oven = (float(row[name]) for name in ("FA", "Cs", "Br", "T"))
            y = math.exp(-4 * ((fa - 0.7) ** 2 + (br - 0.3) ** 2) - ((oven - 140) / 60) ** 2)
            ripple = 0.01 * math.sin(7 * int(row["id"]) ** 2)
            rows.append(f"{row['id']},{y + 0.2 * (row['solvent'] == 'DMF') + ripple},{1 - fa + ripple},{fa + 2 * cs}")
        results.write_text("\n".join(rows) + "\n")
        zombihop(f"tell film.db {results.name}")


def check(browser: Browser, report: Path, expected: set[str]) -> None:
    page = browser.new_page(offline=True)
    problems: list[str] = []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda request: None if request.url == report.as_uri() else problems.append(request.url))
    page.goto(report.as_uri())
    drawn = page.eval_on_selector_all(
        "figure", "all => all.filter(f => f.querySelector('svg').clientHeight > 99).map(f => f.id)"
    )
    assert set(drawn) == expected, drawn
    assert "NaN" not in page.content() and page.locator("section b:text('DMSO')").count() == 0
    assert page.inner_text("section h2") == ("Trade-offs" if "front" in expected else "Needles")
    assert page.eval_on_selector_all(".table", "all => all.every(t => t.scrollWidth <= t.clientWidth)"), "it is cut off"
    if "tetrahedron" in expected:
        solid, dot = page.locator("#tetrahedron svg"), page.locator("#tetrahedron circle").last
        before = float(dot.get_attribute("cx") or "nan")
        solid.drag_to(solid, source_position={"x": 300, "y": 300}, target_position={"x": 420, "y": 300})
        assert abs(float(dot.get_attribute("cx") or "nan") - before) > 1
        solid.drag_to(solid, source_position={"x": 420, "y": 300}, target_position={"x": 300, "y": 300})
        assert abs(float(dot.get_attribute("cx") or "nan") - before) < 1, "the script and the picture disagree"
    assert not problems, problems


def main() -> None:
    binary = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:

        def zombihop(line: str) -> str:
            return subprocess.run(
                [binary, *line.split()], cwd=folder, check=True, capture_output=True, text=True
            ).stdout

        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        zombihop("init empty.db --components A,B,C --objective y")
        zombihop("report empty.db")
        check(browser, Path(folder, "empty.html"), set())
        for components, expected in FIGURES.items():
            zombihop(f"demo --components {components} --budget {4 * components} --output {components}.html")
            check(browser, Path(folder, f"{components}.html"), expected)
        zombihop(f"init film.db {FILM}")
        measure_films(zombihop, Path(folder, "results.csv"), 10)
        zombihop("report film.db")
        check(browser, Path(folder, "film.html"), {"needles", *OF_A_FILM})
        zombihop("set film.db --outcome cost=minimize")
        zombihop("report film.db")
        check(browser, Path(folder, "film.html"), {"front", *OF_A_FILM})
    print(f"{len(FIGURES) + 3} passed, 0 failed")


if __name__ == "__main__":
    main()
