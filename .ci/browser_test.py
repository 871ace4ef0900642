"""Opens reports in headless Chromium: no console error, no request, and the figures are drawn."""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

SHARED = {"progress", "needles", "dosing", "shifts", "check"}
FIGURES = {
    2: {"binary", *SHARED},
    3: {"ternary", *SHARED},
    4: {"tetrahedron", "slices", "parallel", *SHARED},
    10: {"slices", "parallel", *SHARED},
}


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
    assert "NaN" not in page.content() and "Needles" in page.inner_text("body")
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

        def zombihop(line: str) -> None:
            subprocess.run([binary, *line.split()], cwd=folder, check=True, capture_output=True)

        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        zombihop("init empty.db --components A,B,C --objective y")
        zombihop("report empty.db")
        check(browser, Path(folder, "empty.html"), set())
        for components, expected in FIGURES.items():
            zombihop(f"demo --components {components} --budget {4 * components} --output {components}.html")
            check(browser, Path(folder, f"{components}.html"), expected)
    print(f"{len(FIGURES) + 1} passed, 0 failed")


if __name__ == "__main__":
    main()
