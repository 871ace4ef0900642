"""Plots the share of optima found against lines spent, for both policies and random lines."""

from __future__ import annotations

import io

import pandas as pd
from common import ROOT, output_of
from matplotlib.figure import Figure


def main() -> None:
    flags = ["--curves", "--cases", "bump3,bump4", "--players", "adaptive,classic,random", "--seeds", "4"]
    curves = pd.read_csv(io.StringIO(output_of("study", *flags)))
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    for axes, (case, rows) in zip(figure.subplots(1, 2), curves.groupby("case"), strict=True):
        for player, curve in rows.groupby("player"):
            axes.plot(curve["line"], curve["found"], label=str(player).lower())
        axes.set(title=case, xlabel="lines", ylabel="share of optima found", ylim=(0, 1.02))
    figure.axes[0].legend()
    figure.savefig(ROOT / "docs/figures/found.png", dpi=90)


if __name__ == "__main__":
    main()
