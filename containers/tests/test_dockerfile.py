"""The Dockerfile under Buildah, which needs no Docker engine."""

import subprocess

from support import ROOT, need_program


def test_the_dockerfile_builds_an_image_that_works_for_any_user(debian_tree, tmp_path):
    store = ["--root", tmp_path / "images", "--runroot", tmp_path / "run", "--storage-driver=vfs"]

    def buildah(*arguments):
        command = [need_program("buildah"), *store, *arguments]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.strip()

    base = buildah("from", "scratch")
    buildah("add", base, debian_tree, "/")
    buildah("config", "--env", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", base)
    buildah("commit", "--rm", base, "base")
    options = "--isolation=chroot", "--pull-never", "--build-arg=BASE=localhost/base"
    assert "the image works" in buildah("build", *options, "--tag=isoweave", ROOT)
    container = buildah("from", "--pull-never", "isoweave")
    as_nobody = "run", "--isolation=chroot", "--user=65534", container
    assert buildah(*as_nobody, "weave.py", "--version").startswith("isoweave ")
