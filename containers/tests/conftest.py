import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def debian_tree(tmp_path_factory):
    assert os.geteuid() == 0, "these tests need root"
    tree = tmp_path_factory.mktemp("debian") / "tree"
    subprocess.run([Path(__file__).parent / "build-base", tree], check=True)
    return tree
