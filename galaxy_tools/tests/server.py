"""A Galaxy on the loopback address, from the packages of the running Python, with our tools."""

import os
import secrets
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pytest
import requests
import yaml
from bioblend.galaxy import GalaxyInstance

TOOLS = Path(__file__).resolve().parent.parent
SLOTS = 2
# The other tools stay off the allowlist, so that both ways of showing a report are seen.
TRUSTED = "isoweave_isoem"
PATIENCE = 900  # seconds, after which something is taken to hang
# With an image, the tools run in it, set up as job_conf.sample.yml says.
IMAGE = os.environ.get("GALAXY_IMAGE") and Path(os.environ["GALAXY_IMAGE"]).resolve()
# Stands for the server's other tools, which have containers of their own.
NEIGHBOUR = """<tool id="neighbour" name="Neighbour" version="1" profile="24.2">
    <requirements><container type="singularity">{image}</container></requirements>
    <command>printenv SINGULARITY_CONTAINER > '$where'</command>
    <outputs><data name="where" format="txt"/></outputs>
</tool>"""

needs_tophat = pytest.mark.skipif(not shutil.which("tophat"), reason="tophat is not on PATH")


@dataclass(frozen=True)
class Server:
    url: str
    admin_key: str
    user_key: str
    stand_ins: Path  # a folder that comes first on the jobs' PATH


@contextmanager
def running_galaxy(folder, **changes):
    """Jobs find their programs on this process's PATH. `changes` go into galaxy.yml."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    url, admin_key = f"http://{address}", secrets.token_hex(16)
    config = folder / "galaxy.yml"
    config.write_text(yaml.safe_dump({"galaxy": _settings(folder, url, admin_key) | changes}))
    programs = Path(sys.executable).parent
    with ExitStack() as stack:

        def start(program, *arguments):
            return stack.enter_context(_process(folder, config, programs / program, *arguments))

        web = start("galaxy-web", "--config", config, "--bind", address)
        wait_until(lambda: _answers(url, web, folder / "galaxy-web.log"))
        # As on a real server, a worker does uploads and metadata; a process for each costs seconds.
        queues = "--queues", "galaxy.internal,galaxy.external"
        start("celery", "--app", "galaxy.celery", "worker", "--pool", "solo", *queues)
        users = GalaxyInstance(url, admin_key).users
        user = users.create_local_user("tester", "tester@example.org", secrets.token_hex(8))
        yield Server(url, admin_key, users.create_user_apikey(user["id"]), folder / "stand-ins")


def _settings(folder, url, admin_key):
    bundled = Path(sysconfig.get_path("purelib"), "galaxy/tools/bundled")
    (folder / "neighbour.xml").write_text(NEIGHBOUR.format(image=IMAGE))
    others = bundled / "data_source/upload.xml", folder / "neighbour.xml"
    listed = "".join(f'<tool file="{tool}"/>' for tool in others)
    (folder / "others.xml").write_text(f"<toolbox>{listed}</toolbox>")
    (folder / "allowlist.txt").write_text(TRUSTED + "\n")
    # The requirement resolves only if the tools ask for the release that is installed.
    version = subprocess.check_output(["isoem.py", "--version"], text=True).split()[-1]
    path = shlex.quote(f"{folder / 'stand-ins'}{os.pathsep}{os.environ['PATH']}")
    for name in (f"isoweave/{version}", "tophat/2.1.2", "cufflinks/2.2.1"):
        package = folder / "dependencies" / name
        package.mkdir(parents=True)
        (package / "env.sh").write_text(f"export PATH={path}\n")
    return {
        "data_dir": str(folder / "data"),
        "managed_config_dir": str(folder / "config"),
        "id_secret": secrets.token_hex(16),
        "bootstrap_admin_api_key": admin_key,
        "galaxy_infrastructure_url": url,
        "tool_config_file": f"{folder / 'others.xml'},{TOOLS / 'tool_conf.xml'}",
        "tool_data_table_config_path": str(TOOLS / "tool_data_table_conf.xml.test"),
        "sanitize_allowlist_file": str(folder / "allowlist.txt"),
        "tool_dependency_dir": str(folder / "dependencies"),
        "dependency_resolvers": [{"type": "galaxy_packages"}],
        # By default Galaxy would download both, and look for containers.
        "conda_auto_init": False,
        "involucro_auto_init": False,
        "container_resolvers": [{"type": "explicit"}],
        "tool_training_recommendations": False,
        "enable_celery_tasks": True,
        "metadata_strategy": "directory_celery",
        "calculate_dataset_hash": "never",
        "edam_panel_views": "",
        "log_level": "INFO",
        "job_config": _job_config(),
    }


def _job_config():
    config = {"execution": {"environments": {}}, "tools": []}
    if IMAGE:
        sample = (TOOLS / "job_conf.sample.yml").read_text()
        sample = sample.replace("/srv/isoweave/containers/isoweave.sif", str(IMAGE))
        config = yaml.safe_load(sample.replace("local_slots: 8", f"local_slots: {SLOTS}"))
        config["tools"] = [tool for tool in config["tools"] if "tophat" not in tool["id"]]
    local = {"runner": "local", "local_slots": SLOTS, "singularity_enabled": bool(IMAGE)}
    config["execution"]["environments"]["local"] = local
    config["execution"]["default"] = "local"
    runner = {"load": "galaxy.jobs.runners.local:LocalJobRunner", "workers": 2}
    return config | {"runners": {"local": runner}}


@contextmanager
def _process(folder, config, program, *arguments):
    environment = os.environ | {
        "GALAXY_CONFIG_FILE": str(config),
        "VIRTUAL_ENV": sys.prefix,
        "APPTAINER_USERNS": "1",  # as for an ordinary user, also when the tests run as root
        "PATH": f"{program.parent}{os.pathsep}{os.environ['PATH']}",
    }
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process compiles Galaxy anew
    with open(folder / f"{program.name}.log", "w") as log:
        process = subprocess.Popen(
            [program, *arguments],
            cwd=folder,
            env=environment,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def _answers(url, process, log):
    assert process.poll() is None, f"Galaxy did not start:\n{log.read_text()[-5000:]}"
    with suppress(requests.ConnectionError):
        return requests.get(f"{url}/api/version").ok


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "Galaxy is stuck; its logs are in pytest's folder"
        time.sleep(1)
