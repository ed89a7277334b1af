"""Lists the names that the manual of a checkout shows, one a line: python surface.py CHECKOUT

Lines that start with `requires` are what a user must give; a release may drop these, not add any.
"""

import dataclasses
import inspect
import json
import re
import runpy
import sys
from pathlib import Path

from isoweave import api

METHODS = "drut", "isoem", "isoinfer", "mitie", "mlip", "trip", "vtem", "weave"


def scripts(root):
    for path in (root / "bin").glob("*.py"):
        script = runpy.run_path(str(path))
        for action in (script.get("parser") or script["build_parser"]())._actions:
            for name in action.option_strings or ["argument"]:
                item = f"script {path.name} {name}"
                yield f"{item} takes {1 if action.nargs is None else action.nargs}"
                yield from (f"{item} {choice}" for choice in action.choices or ())
                if action.required:
                    yield f"requires {item}"


def python_api():
    for name in api.__all__:
        thing = getattr(api, name)
        yield f"api {name}"
        if dataclasses.is_dataclass(thing):
            yield from (f"api {name}.{own}" for own in dir(thing) if not own.startswith("_"))
        if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
            for place, own in enumerate(inspect.signature(thing).parameters.values()):
                yield f"api {name} {own.name}" + f" at {place}" * (own.kind != own.KEYWORD_ONLY)
                if own.default is own.empty:
                    yield f"requires api {name} {own.name}"


def pipeline(root):
    for group in json.loads((root / "nextflow_schema.json").read_text())["$defs"].values():
        yield from (f"requires pipeline --{name}" for name in group.get("required", ()))
        for name, rule in group["properties"].items():
            yield f"pipeline --{name} {rule['type']}"
            yield from (f"pipeline --{name} {choice}" for choice in rule.get("enum", ()))
    profiles = (root / "nextflow.config").read_text().partition("profiles {")[2]
    yield from (f"profile {name}" for name in re.findall(r"^    (\w+) \{", profiles, re.MULTILINE))
    for name in (*METHODS, "hisat2"):  # the last for `withName`
        text = (root / "modules" / f"{name}.nf").read_text()
        yield from (f"process {name}.nf {own}" for own in re.findall(r"(?m)^process (\w+)", text))
        if name in METHODS:
            inputs = text.partition("input:")[2].partition("output:")[0].strip().splitlines()
            yield f"process {name}.nf takes {len(inputs)}"
            yield from (f"process {name}.nf {own}" for own in re.findall(r"emit: results\b", text))


def galaxy_tools(root):
    for path in (root / "galaxy_tools").glob("*.xml"):
        yield from (f"galaxy {own}" for own in re.findall(r'<tool id="(\w+)"', path.read_text()))


def surface(root):
    return {*scripts(root), *python_api(), *pipeline(root), *galaxy_tools(root)}


if __name__ == "__main__":
    print(*sorted(surface(Path(sys.argv[1]))), sep="\n")
