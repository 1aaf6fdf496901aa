"""Drawings that between them hold every kind of mark."""

import numpy as np

from chiron_app.figures.drawing import Drawing, TopAxis

X = np.linspace(2, 6, 21)


def lines():
    drawing = Drawing(r"$m_\pi L$", r"shift of $F_\pi$ [%]", log=True, top=TopAxis("$L$ [fm]", 1.5))
    drawing.caption = r"At $m_\pi$ = 135 MeV, with l̄₄ = 4.4 and −1.9 × 10⁻⁶ at p⁴. " * 3 + "\n⚠ costs \\$5, 格子"
    drawing.curve(X, np.exp(-X), "#0072B2", "total")
    drawing.curve(X, np.exp(-X) / 2, "#0072B2", "p⁴", "dashed")
    drawing.band(X, -np.exp(-X), 2 * np.exp(-X), "#0072B2", 0.2)
    drawing.shade(X, X < 2.5)
    drawing.level(0.01, "limit")
    drawing.rule(3, "physical")
    drawing.rule(4, "your box", screen_only=True)
    drawing.point(5, 0.02, "#D55E00", "a", "square", error=0.03, hollow=True)
    drawing.point(5.5, 0.02, "#D55E00", "b", "x")
    drawing.text(4, 0.1, r"$\nonsense{x}^2$")
    drawing.key("p⁴ + p⁶", "#0072B2")
    drawing.key("p⁴", style="dashed")
    drawing.key("truncation", "#0072B2", "band")
    drawing.key("left out", "#D55E00", "square", hollow=True)
    drawing.key("idle", style="dashdot")
    drawing.key("your box", screen_only=True)
    return drawing


def plane():
    drawing = Drawing("$L$ [fm]", r"$m_\pi$ [MeV]", title="A {map}")
    y = np.linspace(100, 400, 16)
    product = np.outer(y, X) / 197
    drawing.mesh(X, y, np.exp(-product), r"$|\Delta F_\pi|$", untrusted=product < 2.5)
    drawing.key("not to be trusted", style="hatched")
    return drawing


def bars():
    drawing = Drawing("weight", y_ticks=["$a^2$", "$a^2 + a^4$", "chiral"], y_range=(2.5, -0.5))
    for at, value in enumerate([0.5, 0.3, 0.2]):
        drawing.bar(at, value, "#009E73", "model", across=True)
    return drawing
