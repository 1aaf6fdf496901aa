"""What MkDocs needs beyond the pages: the README in front, and mathematics that asks no other host."""

import html
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

README = Path(__file__).resolve().parent.parent / "README.md"
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_LINK_OUTSIDE = re.compile(r"\[([^]]+)\]\(\.\./([^)]+)\)")


def on_files(files: Files, config: Any) -> Files:
    front = README.read_text(encoding="utf-8").replace("](CONTRIBUTING", "](../CONTRIBUTING").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=front))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """A file of the repository is not on the site, so its path takes the place of a link."""
    return _LINK_OUTSIDE.sub(r"\1 (`\2`)", markdown)


def on_page_content(content: str, **_: Any) -> str:
    """Formulas as MathML, which browsers typeset themselves."""

    def typeset(match: re.Match[str]) -> str:
        return convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline")

    return _FORMULA.sub(typeset, content)
