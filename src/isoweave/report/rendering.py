"""Turns a template into one HTML file, with its style and scripts inside."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from urllib.parse import urlencode

import jinja2

from isoweave.qc.figures import FATES, amount, percent
from isoweave.qc.findings import LEVELS
from isoweave.report.marks import SIGNIFICANT
from isoweave.report.packing import pack

_TEMPLATES = Path(__file__).parent / "templates"


def write_html(
    path: Path, template: str, context: Mapping[str, object], scripts: Sequence[str]
) -> None:
    """The template also gets `style` and `script`."""
    page = _environment().get_template(template)
    parts = page.generate(context, style=_text("report.css"), script="\n".join(map(_text, scripts)))
    with open(path, "w", encoding="utf-8", errors="replace", newline="") as file:
        file.writelines(parts)


def compile_templates(*templates: str) -> None:
    for template in templates:
        _environment().get_template(template)


def html_text(template: str, context: Mapping[str, object]) -> str:
    return _environment().get_template(template).render(context)


@cache
def plotting_library() -> str:
    """Packed like the data, it takes under half the room."""
    licence, *code = (
        _text(f"vendor/{name}") for name in ("LICENSE", "d3.min.js", "plot.umd.min.js")
    )
    return pack({"source": "\n".join((f"/*\n{licence}*/", *code))}, {})


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def _text(name: str) -> str:
    return (_TEMPLATES / name).read_text("utf-8")


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        percent=percent, amount=amount, counted=counted, plain=_plain, rate=_rate
    )
    environment.globals.update(
        FATES=FATES, LEVELS=LEVELS, SIGNIFICANT=SIGNIFICANT, address=_address
    )
    return environment


def _address(**parts: str) -> str:
    """As `address` in address.js."""
    return "#" + urlencode(parts, errors="replace")


def _rate(value: float) -> str:
    return f"{value:.2g}" if value > 1e-300 else "< 1e-300"


def _plain(text: str) -> str:
    """For the comment that opens the file, which nothing can end without a `>`."""
    return text.replace("<", "(").replace(">", ")").replace("±", "+/-")
