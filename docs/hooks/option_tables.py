"""A MkDocs hook that writes the option tables from the scripts' own parsers."""

import argparse
import html
import re
import runpy
from pathlib import Path

MARK = "<!-- option tables -->"
_SCRIPTS = Path(__file__).resolve().parents[2] / "bin"
_SET_BY_THE_MACHINE = {"threads"}


def script_parsers() -> dict[str, argparse.ArgumentParser]:
    parsers = {}
    for path in sorted(_SCRIPTS.glob("*.py"), key=lambda path: ("_" in path.name, path.name)):
        script = runpy.run_path(str(path))
        parsers[path.name] = script.get("parser") or script["build_parser"]()
    return parsers


def on_page_markdown(markdown: str, **_) -> str:
    if MARK not in markdown:
        return markdown
    sections = (_section(name, parser) for name, parser in script_parsers().items())
    return markdown.replace(MARK, "\n\n".join(sections))


def _section(name: str, parser: argparse.ArgumentParser) -> str:
    parts = [f"## {name}", _as_text(parser.description.split("\n\n")[0])]
    for group in parser._action_groups:
        shown = [action for action in group._group_actions if action.help != argparse.SUPPRESS]
        if rows := [_row(parser, action) for action in shown if action.dest != "help"]:
            title = group.title[0].upper() + group.title[1:]
            parts.append("\n".join([f"| {title} | Meaning |", "|---|---|", *rows]))
    return "\n\n".join(parts)


def _row(parser: argparse.ArgumentParser, action: argparse.Action) -> str:
    formatter = parser._get_formatter()
    meaning = formatter._expand_help(action) if action.help else ""
    has_default = action.nargs != 0 and action.default not in (None, "", [])
    if action.required:
        meaning += " (required)"
    elif has_default and "default" not in meaning and action.dest not in _SET_BY_THE_MACHINE:
        meaning += f" (default: {action.default})"
    return f"| `{formatter._format_action_invocation(action)}` | {_as_text(meaning)} |"


def _as_text(words: str) -> str:
    return re.sub(r"([\\*_|\[])", r"\\\1", html.escape(" ".join(words.split()), quote=False))
