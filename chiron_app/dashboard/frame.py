"""The boxes of the page. CSS alone gives them their sizes, so that text of any length finds room."""

from typing import Any

import panel as pn

# Bokeh gives each box a size of its own, hence `!important`.
_BOXES = """
:host(.frame) { margin: 0 !important; min-width: 0 !important; max-width: none !important; max-height: none !important;
  box-sizing: border-box; font-family: Helvetica, Arial, sans-serif !important; }
:host(.page) { width: 100% !important; height: 100vh !important; height: 100dvh !important; }
:host(.explorer) { width: 100% !important; height: 100% !important; min-height: 0 !important; flex: 1 1 0 !important;
  background: #f4f6f9; }
:host(.cell) { width: 100% !important; height: 760px !important; flex: none !important; border: 1px solid #dde3ea; }
:host(.columns) { flex: 1 1 0 !important; min-height: 0 !important; width: 100% !important; }
:host(.side) { flex: none !important; width: clamp(236px, 20%, 300px) !important; height: 100% !important;
  overflow: hidden auto; background: white; border-right: 1px solid #dde3ea; }
:host(.stage) { flex: 1 1 0 !important; height: 100% !important; overflow: hidden auto; }
:host(.view) { flex: 1 0 auto !important; width: 100% !important; height: auto !important; padding: 12px 16px 14px; }
:host(.plots) { flex: 1 0 auto !important; width: 100% !important; height: auto !important; gap: 10px;
  flex-wrap: wrap; }
:host(.card) { background: white; border: 1px solid #dde3ea; border-radius: 8px; padding: 10px 12px; }
:host(.plot) { flex: 5 1 560px !important; align-self: stretch !important; height: auto !important; gap: 6px; }
:host(.aside) { flex: 1 1 320px !important; align-self: stretch !important;
  height: auto !important; }
:host(.tools) { flex: none !important; width: 100% !important; height: auto !important; flex-wrap: wrap;
  gap: 2px 10px; }
:host(.tools) > * { align-self: center !important; }
:host(.body) { flex: 1 0 auto !important; width: 100% !important; height: auto !important;
  min-height: 380px !important; }
:host(.below) { flex: none !important; width: 100% !important; height: auto !important; margin-top: 10px !important; }
:host(.vacant) { flex: none !important; width: 100% !important; height: auto !important; padding: 28px 24px;
  gap: 14px; }
"""


def column(classes: str, *items: Any) -> pn.Column:
    """Items one below the other, in a box that the rules above know by these classes."""
    return pn.Column(*items, css_classes=["frame", *classes.split()], stylesheets=[_BOXES])


def row(classes: str, *items: Any) -> pn.Row:
    """Items side by side, in such a box."""
    return pn.Row(*items, css_classes=["frame", *classes.split()], stylesheets=[_BOXES])
