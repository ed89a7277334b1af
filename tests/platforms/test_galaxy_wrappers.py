"""The Galaxy tools, their workflows and the conda recipe must keep step with the scripts.

galaxy_tools/tests runs them in a server.
"""

import inspect
import math
import re
import runpy
import tomllib

import pytest
import yaml
from galaxy.util import xml_macros
from support import ROOT

from isoweave import __version__

TOOLS = ROOT / "galaxy_tools"
# The pipeline's own steps, which Galaxy's collections and datatypes make needless.
WITHOUT_TOOL = {"fastq", "gather", "join", "merge", "reference", "sheet"}
NOT_IN_GALAXY = {"-h", "--help", "--version", "--quiet", "--shard", "--check", "--learn-only"}
# The script resolves these after parsing, since other options must know if they were given.
LATE_DEFAULTS = {"--length-tag": "ZL", "--expression": "lognormal", "--samples": 1}
CHOSEN_BY_WORKFLOWS = {"wanted", "bootstraps"}
SCRIPTS = {path.stem.removeprefix("isoweave_"): path for path in (ROOT / "bin").glob("*.py")}


def tool_of(name):
    return xml_macros.load(str(TOOLS / f"{name}.xml")).getroot()


def parser_of(name):
    script = runpy.run_path(str(SCRIPTS[name]))
    return script.get("parser") or script["build_parser"]()


def name_of(element):
    return element.get("name") or element.get("argument")[2:].replace("-", "_")


def drift(parser, tool):
    """Each way in which the tool and the script disagree."""
    actions = {flag: action for action in parser._actions for flag in action.option_strings}
    command = tool.findtext("command")
    params = tool.findall("inputs//param")
    filters = {each.text.split()[0] for each in tool.iterfind("outputs/*/filter")}
    switches = {param.get("truevalue") for param in params}
    passed = set(re.findall(r"(?<![\w-])--[a-z][a-z0-9-]*", command)) | switches - {None}
    yield from (f"{flag} is not passed" for flag in actions.keys() - passed - NOT_IN_GALAXY)
    yield from (f"{flag} is unknown" for flag in passed - actions.keys())
    for flag in re.findall(r"#for .*\n\s*(--[a-z-]+)=", command):
        if flag in actions and "Extend" not in type(actions[flag]).__name__:
            yield f"{flag} cannot be repeated"
    for param in params:
        flag, name = param.get("argument"), name_of(param)
        if not re.search(rf"\$(\w+\.)*{name}\b", command) and name not in filters:
            yield f"{flag or name} is not used"
        if flag in actions:
            yield from (f"{flag} {what}" for what in differences(param, actions[flag], flag))


def differences(param, action, flag):
    kind, default = param.get("type"), LATE_DEFAULTS.get(flag, action.default)
    # An empty field passes nothing, which leaves the default to the script.
    empty = param.get("optional") == "true" and not param.get("value")
    if (kind == "boolean") != (action.nargs == 0):
        yield "is a switch on one side only"
    if action.required and param.get("optional") == "true":
        yield "is required"
    options = param.findall("option")
    if options or action.choices:
        if {option.get("value") for option in options} != set(action.choices or ()):
            yield "has other choices"
        selected = [option.get("value") for option in options if option.get("selected")]
        if selected != ([] if empty else [default]):
            yield "has another default"
    if kind in ("integer", "float"):
        limits = inspect.getclosurevars(action.type).nonlocals
        if (kind == "integer") != (limits["kind"] is int):
            yield "has another type"
        ours = float(param.get("min")), float(param.get("max", math.inf))
        if ours != (limits["low"], limits["high"]):
            yield "has other limits"
        if action.nargs is None and not empty and float(param.get("value")) != default:
            yield "has another default"


def default_state(inputs, state):
    """A form as Galaxy first shows it, but for the branches and outputs that `state` takes."""
    found = {}
    for element in inputs:
        name = name_of(element)
        kind, value = element.get("type"), element.get("value")
        if element.tag == "section":
            found[name] = default_state(element, state.get(name, {}))
        elif element.tag == "conditional":
            switch = element.find("param").get("name")
            branch = element.find(f"when[@value='{state[name][switch]}']")
            found[name] = {switch: branch.get("value"), **default_state(branch, state[name])}
        elif name in CHOSEN_BY_WORKFLOWS and name in state:
            found[name] = state[name]
        elif kind == "select":
            chosen = [option.get("value") for option in element.findall("option[@selected]")]
            found[name] = chosen if element.get("multiple") else next(iter(chosen), None)
        elif kind == "boolean":
            found[name] = element.get("checked") == "true"
        else:
            found[name] = value and yaml.safe_load(value)
    return found


@pytest.mark.parametrize("name", sorted(SCRIPTS.keys() - WITHOUT_TOOL))
def test_a_tool_offers_the_options_of_its_script(name):
    assert sorted(drift(parser_of(name), tool_of(name))) == []


def test_drift_is_noticed():
    parser, tool = parser_of("mlip"), tool_of("mlip")
    parser.add_argument("--fresh")
    parser.set_defaults(epsilon=0.5, stringency="high")
    parser._option_string_actions["--solver"].choices = ["highs"]
    command = tool.find("command")
    command.text = command.text.replace("--seed $advanced.seed", "--sed 0")
    tool.find(".//param[@argument='--bootstraps']").set("max", "5")
    assert sorted(drift(parser, tool)) == [
        "--bootstraps has other limits",
        "--epsilon has another default",
        "--fresh is not passed",
        "--sed is unknown",
        "--seed is not passed",
        "--seed is not used",
        "--solver has other choices",
        "--stringency has another default",
    ]


def test_the_panel_has_every_tool_and_the_workflows_have_their_versions_and_defaults():
    files = {path.stem for path in TOOLS.glob("*.xml") if path.read_text().startswith("<tool ")}
    assert set(re.findall(r'file="(\w+)\.xml"', (TOOLS / "tool_conf.xml").read_text())) == files
    tools = {tool.get("id"): tool for tool in map(tool_of, files)}
    placed = yaml.safe_load((TOOLS / "job_conf.sample.yml").read_text())["tools"]
    assert {tool["id"] for tool in placed} == tools.keys()
    assert {tool.get("version").partition("+")[0] for tool in tools.values()} == {__version__}
    workflows = [yaml.safe_load(path.read_text()) for path in (TOOLS / "workflows").iterdir()]
    assert workflows
    for workflow in workflows:
        for step in workflow["steps"].values():
            tool = tools[step["tool_id"]]
            assert step["tool_version"] == tool.get("version")
            # Galaxy does not run a workflow that leaves a value out.
            assert step["state"] == default_state(tool.find("inputs"), step["state"])


def test_the_conda_recipe_has_the_version_and_the_dependencies_of_the_package():
    recipe = yaml.safe_load((ROOT / "conda/isoweave/meta.yaml").read_text())
    package = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert f"isoweave ={__version__}\n" in (ROOT / "conda/environment.yml").read_text()
    for stage, needed in (
        ("host", package["build-system"]["requires"]),
        ("run", package["project"]["dependencies"]),
    ):
        listed = {line.replace(" ", "") for line in recipe["requirements"][stage]}
        assert {line.lower() for line in needed} <= listed
