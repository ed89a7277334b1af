"""What a user does in a history, through Galaxy's API."""

from functools import partial

from bioblend.galaxy import GalaxyInstance
from bioblend.util import attach_file
from server import TOOLS, wait_until

DATA = TOOLS / "test-data"
_WAITING = {"new", "upload", "waiting", "queued", "running"}


def reference(item):
    return {"src": "hdca" if "collection_type" in item else "hda", "id": item["id"]}


class History:
    def __init__(self, galaxy, name):
        self.api = GalaxyInstance(galaxy.url, galaxy.user_key)
        self.id = self.api.histories.create_history(name)["id"]

    def upload(self, file, datatype, name=None):
        """`file` is in test-data unless it is absolute."""
        element = {"src": "files", "ext": datatype, "name": name or str(file)}
        target = {"destination": {"type": "hdas"}, "elements": [element]}
        payload = {"history_id": self.id, "targets": [target]}
        return self._send("tools/fetch", payload, "files_0|file_data", DATA / file)["outputs"][0]

    def _send(self, endpoint, payload, field, path):
        attached = attach_file(str(path))
        try:
            url = f"{self.api.url}/{endpoint}"
            return self.api.make_post_request(url, payload | {field: attached}, files_attached=True)
        finally:
            attached.close()

    def upload_pairs(self, samples):
        """`samples` gives the stem of each name's two FASTQ files."""
        pairs = [
            {
                "name": name,
                "src": "new_collection",
                "collection_type": "paired",
                "element_identifiers": [
                    {
                        "name": side,
                        **reference(self.upload(f"{stem}_{mate}.fastq.gz", "fastqsanger.gz")),
                    }
                    for mate, side in ((1, "forward"), (2, "reverse"))
                ],
            }
            for name, stem in samples.items()
        ]
        described = {
            "name": "reads",
            "collection_type": "list:paired",
            "element_identifiers": pairs,
        }
        return self.api.histories.create_dataset_collection(self.id, described)

    def run(self, tool, inputs, succeeds=True):
        """The outputs by name, once the jobs have ended."""
        self.wait()
        payload = {"history_id": self.id, "tool_id": f"isoweave_{tool}", "inputs": inputs}
        url = f"{self.api.url}/tools"
        answer = self.api.make_post_request(url, payload)
        self.wait(succeeds)
        outputs = answer["outputs"] + answer["output_collections"] + answer["implicit_collections"]
        return {output["output_name"]: output for output in outputs}

    def run_workflow(self, path, inputs):
        """Imports the file as the upload form does. Returns the outputs by label."""
        imported = self._send("workflows", {}, "archive_file", path)
        given = {
            label: item if isinstance(item, str) else reference(item)
            for label, item in inputs.items()
        }
        started = self.api.workflows.invoke_workflow(
            imported["id"], given, history_id=self.id, inputs_by="name"
        )
        show = partial(self.api.invocations.show_invocation, started["id"])
        wait_until(lambda: show()["state"] not in ("new", "ready"))
        invocation = show()
        assert invocation["state"] in ("scheduled", "completed"), invocation
        self.wait()
        return invocation["outputs"] | invocation["output_collections"]

    def wait(self, succeeds=True):
        jobs = partial(self.api.jobs.get_jobs, history_id=self.id)
        wait_until(lambda: _WAITING.isdisjoint(job["state"] for job in jobs()))
        assert not succeeds or not self.errors(), self.errors()

    def errors(self):
        jobs = self.api.jobs.get_jobs(history_id=self.id)
        failed = [self.api.jobs.show_job(job["id"], True) for job in jobs if job["state"] != "ok"]
        return [f"{job['tool_id']} {job['state']}: {job['stderr']}" for job in failed]

    def content(self, dataset):
        url = f"{self.api.url}/datasets/{dataset['id']}/display"
        answer = self.api.make_get_request(url, params={"raw": True})
        answer.raise_for_status()
        return answer.content

    def elements(self, collection):
        shown = self.api.histories.show_dataset_collection(self.id, collection["id"])
        return {element["element_identifier"]: element["object"] for element in shown["elements"]}
