"""The texts around a view's plot, as HTML: the question, the messages, the cards and the folded details."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import ClassVar

from chiron_app.dashboard.elements import LiveHTML, static
from chiron_app.dashboard.messages import for_page
from chiron_app.figures.typeset import html, prose

from .answer import Card, Detail

_LONGEST_MESSAGE = 2000  # characters

CSS = """
h1 { margin: 0 0 10px; font-size: 19px; line-height: 1.25; }
.error, .warning { margin: 0 0 8px; white-space: normal; overflow-wrap: anywhere; }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(145px, 1fr)); gap: 10px; margin-bottom: 10px; }
.answer { padding: 8px 12px 10px; background: white; color: var(--muted);
  border: 1px solid var(--rule); border-top: 3px solid var(--colour, #8a97a8); border-radius: 8px; font-size: 13px; }
.answer .value { font-size: 25px; line-height: 1.25; font-weight: 700; color: var(--ink); }
.answer .uncertainty { display: inline-block; font-size: 14px; }
.answer .note { white-space: pre-line; font-size: 12px; }
details { background: white; border: 1px solid var(--rule); }
details + details { border-top: 0; }
details:first-child { margin-top: 10px; border-top-left-radius: 8px; border-top-right-radius: 8px; }
details:last-child { border-bottom-left-radius: 8px; border-bottom-right-radius: 8px; }
summary { padding: 6px 14px; cursor: pointer; font-size: 13.5px; outline-offset: -2px; }
details > div { padding: 0 14px 12px; overflow-x: auto; }
.empty { max-width: 640px; font-size: 15px; }
.veil { position: absolute; inset: 0; background: rgb(243 245 249 / 0.55); }
.veil .busy { position: sticky; top: 10px; width: fit-content; margin: 10px 16px 0 auto; padding: 4px 14px;
  background: white; border: 1px solid var(--rule); border-radius: 14px; }
"""
BUSY = '<div class="veil"><p class="busy" role="status">Computing…</p></div>'


class Folds(LiveHTML):
    """HTML whose details stay open or folded when it is rewritten. They are known by their titles, less any number."""

    _scripts: ClassVar = {
        "render": """
            state.open = {}
            box.onkeydown = (press) => press.stopPropagation()  // or Jupyter takes it as a command
            self.content()
        """,
        "content": f"""
            const titleOf = (fold) => fold.firstChild.textContent.replace(/[0-9]/g, "")
            for (const fold of box.querySelectorAll("details")) state.open[titleOf(fold)] = fold.open
            {{ {static("tables.js")} }}
            for (const fold of box.querySelectorAll("details")) fold.open = state.open[titleOf(fold)] ?? false
        """,
    }


def messages_html(texts: Iterable[str], kind: str) -> str:
    """Each of the library's messages once, in the page's words. The kind is "error" or "warning"."""
    shortened = (text if len(text) <= _LONGEST_MESSAGE else text[:_LONGEST_MESSAGE] + "…" for text in texts)
    return "".join(
        f'<p class="{kind}" role="alert">{html(prose(for_page(text)))}</p>' for text in dict.fromkeys(shortened)
    )


def _card_html(card: Card) -> str:
    colour = f' style="--colour: {escape(card.colour)}"' if card.colour else ""
    return (
        f'<div class="answer"{colour}><div class="title">{html(card.title)}</div>'
        f'<div><span class="value">{html(card.value)}</span> <span class="uncertainty">{html(card.error)}</span></div>'
        f'<div class="note">{html(card.note)}</div></div>'
    )


def cards_html(cards: Sequence[Card]) -> str:
    """The answer in large type."""
    return f'<div class="cards">{"".join(map(_card_html, cards))}</div>' if cards else ""


def details_html(details: Sequence[Detail]) -> str:
    """All of them folded."""
    return "".join(
        f"<details><summary>{html(detail.title)}</summary><div>{detail.html}</div></details>" for detail in details
    )
