"""A campaign's report."""

import html
import os
from pathlib import Path
from typing import Literal

from . import _native


class Report:
    """One HTML page that works offline, from `Campaign.report`. A notebook shows it in place."""

    def __init__(self, inner: _native.Report, /) -> None:
        self._inner = inner

    @property
    def html(self) -> str:
        """The page."""
        return self._inner.html()

    @property
    def figures(self) -> dict[str, str]:
        """Each figure's SVG, by its name."""
        return dict(self._inner.svgs())

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the page. It replaces an earlier report, and with `force` any file."""
        _native.replace_file(path, self.html.encode(), force)

    def save_figures(
        self, folder: str | os.PathLike[str], format: Literal["svg", "png"] = "svg", *, force: bool = False
    ) -> None:
        """Write each figure into a folder. `force` is as for `save`."""
        if format not in ("svg", "png"):
            raise ValueError(f"format: is `{format}`; choose among svg, png")
        Path(folder).mkdir(parents=True, exist_ok=True)
        files = self._inner.pngs() if format == "png" else [(name, svg.encode()) for name, svg in self._inner.svgs()]
        for name, content in files:
            _native.replace_file(Path(folder, f"{name}.{format}"), content, force)

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook's.
        style = "width: 100%; height: 720px; border: 0; background: white"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'
