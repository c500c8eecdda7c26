"""Write each page as self-contained HTML, and as Markdown for a repository page."""

import base64
import html
import io
import posixpath
import re
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

import jinja2
from PIL import Image

from wcs_core.experiments.analysis.names import PAGE_FOLDER
from wcs_core.experiments.analysis.report.blocks import (
    MAIN_PAGE,
    Block,
    Bullets,
    Callout,
    Heading,
    Links,
    Listing,
    Page,
    Paragraph,
    Picture,
    Table,
)
from wcs_core.experiments.analysis.report.latex import tabular

_TONES = {
    **dict.fromkeys(("reproduced", "search wins"), "good"),
    **dict.fromkeys(("contradicted", "peer wins"), "bad"),
    **dict.fromkeys(("mixed", "partly reproduced", "partly contradicted"), "mixed"),
    **dict.fromkeys(("inconclusive", "not tested", "uninformative"), "neutral"),
    **dict.fromkeys(("tie", "undecided", "too few trials"), "neutral"),
}
# Above this size a PNG is probably a photograph, which JPEG stores far better.
_LARGEST_PLOT_BYTES = 900_000
_MARKUP = re.compile(r"([\\`*_\[\]<>|$&#~])")


def write_pages(pages: Sequence[Page], report_dir: Path) -> None:
    """Write the pages, after their figures and tables."""
    for page in pages:
        texts = {"html": _html(page, pages, report_dir), "md": _markdown_page(page, pages)}
        for suffix, text in texts.items():
            path = report_dir / _file(page, suffix)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8", newline="\n")
        for block in page.blocks:
            if isinstance(block, Table) and block.latex:
                path = report_dir / "tables" / f"{block.latex}.tex"
                path.write_text(tabular(block), encoding="utf-8", newline="\n")


def _file(page: Page, suffix: str) -> str:
    if page.name != MAIN_PAGE:
        return f"{PAGE_FOLDER}/{page.name}.{suffix}"
    return "README.md" if suffix == "md" else "index.html"


def _address(path: str, seen_from: Page) -> str:
    return posixpath.relpath(path, posixpath.dirname(_file(seen_from, "md")) or ".")


def _siblings(page: Page, pages: Sequence[Page]) -> list[tuple[str, Page]]:
    """The labelled links at the top of a linked page, the way back first."""
    if page.name == MAIN_PAGE:
        return []
    return [("← The findings", pages[0]), *((p.title, p) for p in pages[1:] if p is not page)]


def _html(page: Page, pages: Sequence[Page], report_dir: Path) -> str:
    """A page that shows without any other file or a network: the pictures are inside it."""
    source = resources.files(__package__).joinpath("page.html.j2").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    return environment.from_string(source).render(
        title=page.title,
        siblings=_siblings(page, pages),
        blocks=[(type(block).__name__, block) for block in page.blocks],
        tones=_TONES,
        address=lambda other: _address(_file(other, "html"), page),
        embed=lambda stem: _data_address(report_dir / "figures" / f"{stem}.png"),
    )


def _markdown_page(page: Page, pages: Sequence[Page]) -> str:
    links = " · ".join(_link(label, other, page) for label, other in _siblings(page, pages))
    parts = [f"# {_plain(page.title)}", links, *(_markdown(block, page) for block in page.blocks)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _link(label: str, other: Page, page: Page) -> str:
    return f"[{_plain(label)}]({_address(_file(other, 'md'), page)})"


def _data_address(path: Path) -> str:
    buffer = io.BytesIO()
    kind = "jpeg" if path.stat().st_size > _LARGEST_PLOT_BYTES else "png"
    with Image.open(path) as image:
        picture = image.convert("RGB")
    if kind == "jpeg":
        picture.save(buffer, kind, quality=90, subsampling=0)
    else:
        # A plot loses nothing visible with 256 colours, and shrinks to a third.
        picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(buffer, kind)
    return f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"


def _markdown(block: Block, page: Page) -> str:
    match block:
        case Heading(text, level):
            return f"{'#' * level} {_plain(text)}"
        case Paragraph(text):
            return _plain(text)
        case Callout(lead, text):
            return f"> **{_plain(lead)}** {_plain(text)}"
        case Bullets(items):
            return "\n".join(f"- **{_plain(lead)}** {_plain(text)}" for lead, text in items)
        case Links(pages):
            return "\n".join(f"- {_link(p.title, p, page)}: {_plain(p.about)}." for p in pages)
        case Picture(stem, title, caption):
            image = f"![{_plain(title)}]({_address(f'figures/{stem}.png', page)})"
            return f"{image}\n\n**{_plain(title)}.** {_plain(caption)}"
        case Table(header, rows, fold):
            lines = [_row(header), "|" + "---|" * len(header), *map(_row, rows)]
            return _folded(fold, "\n".join(lines))
        case Listing(fold, text):
            fence = "`" * (max(map(len, re.findall("`+", text)), default=0) + 3)
            return _folded(fold, f"{fence}\n{text.rstrip()}\n{fence}")


def _row(cells: Sequence[str]) -> str:
    stressed = (f"**{c}**" if _TONES.get(c) in ("good", "bad") else _plain(c) for c in cells)
    return f"| {' | '.join(stressed)} |"


def _folded(label: str, body: str) -> str:
    return (
        f"<details><summary>{html.escape(label)}</summary>\n\n{body}\n\n</details>"
        if label
        else body
    )


def _plain(text: str) -> str:
    return _MARKUP.sub(r"\\\1", re.sub(r"[\r\n]+", " ", text))
