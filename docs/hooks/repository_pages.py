"""A MkDocs hook that makes the pages work in the site as they do in the repository.

A file outside docs/ that a page links to becomes a page too. A link to one that does not exist
stays broken, so that a strict build fails.
"""

import os
import re
from pathlib import Path

from mkdocs.structure.files import File, Files, InclusionLevel

_ROOT = Path(__file__).resolve().parents[2]
_DOCS = _ROOT / "docs"
_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
_sources: dict[str, Path] = {}  # of the Markdown pages, by their place in the site


def on_files(files: Files, config) -> Files:
    _sources.clear()
    _sources.update({own.src_uri: Path(own.abs_src_path) for own in files.documentation_pages()})
    waiting = [_ROOT / "README.md", *(own for page in _sources.values() for own in _linked(page))]
    for path in waiting:
        place = _place(path)
        if path.is_relative_to(_DOCS) or not path.is_file() or place in files.src_uris:
            continue
        content = path.read_text()
        if path.suffix == ".md":
            _sources[place] = path
            waiting += _linked(path)
        else:
            content = f"# `{path.relative_to(_ROOT)}`\n\n````````text\n{content}\n````````\n"
        level = InclusionLevel.NOT_IN_NAV
        files.append(File.generated(config, place, content=content, inclusion=level))
    return files


def on_page_markdown(markdown: str, page, **_) -> str:
    here = page.file.src_uri
    if here not in _sources:
        return markdown

    def in_site(link: re.Match) -> str:
        return os.path.relpath(_place(_target(_sources[here], link[0])), Path(here).parent)

    return _with_plain_bars(_LINK.sub(in_site, markdown))


def _linked(page: Path) -> list[Path]:
    return [_target(page, link) for link in _LINK.findall(page.read_text())]


def _target(page: Path, link: str) -> Path:
    return (page.parent / link).resolve()


def _place(path: Path) -> str:
    if path.is_relative_to(_DOCS):
        return path.relative_to(_DOCS).as_posix()
    if path == _ROOT / "README.md":
        return "index.md"
    return f"repository/{os.path.relpath(path, _ROOT).removesuffix('.md')}.md"


def _with_plain_bars(markdown: str) -> str:
    """In a table's code, GitHub needs a backslash before a bar, and MkDocs would show it."""

    def in_row(row: re.Match) -> str:
        return re.sub(r"`[^`]*`", lambda code: code[0].replace(r"\|", "|"), row[0])

    return re.sub(r"^\|.*", in_row, markdown, flags=re.MULTILINE)
