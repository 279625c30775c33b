"""Jobs in a federation."""

import os
from collections.abc import Generator, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from netfed._engine import Command, Status
from netfed._errors import InputError
from netfed._jobs import JobLike, Workspace, fit_flags
from netfed._node_ids import NodeIds
from netfed._progress import follow
from netfed._result import Result, collect
from netfed._study import Folder, Study, carry_out


class Description(dict[str, Any]):
    """What `netfed describe --json` prints."""

    @property
    def columns(self) -> pd.DataFrame:
        """A row for each column of each dataset at each site."""
        names = ["dataset", "site", "column", "kind", "rows", "missing"]
        rows = [
            (
                data["name"],
                site["site"],
                column["name"],
                column["kind"],
                data["rows"],
                column["missing"],
            )
            for site in self["sites"]
            for data in site["datasets"]
            for column in data["columns"]
        ]
        return pd.DataFrame(rows, columns=names).set_index(names[:3]).convert_dtypes()

    def _repr_html_(self) -> str:
        notes = [
            f"site {site['site']}: {site['message']}" for site in self["sites"] if site["message"]
        ]
        notes += self["disagreements"]
        remarks = pd.DataFrame({"notes": notes}).to_html(index=False) if notes else ""
        return str(self.columns.to_html() + remarks)


class Client:
    """A registry, as a submitter sees it.

    Args:
        registry: HOST:PORT. A folder from `netfed join` knows its own.
        tls: The folder with your certificate, its key and the authority.
        insecure: Use no encryption and no authentication.
        proxy: An HTTP proxy to dial through.
    """

    def __init__(
        self,
        registry: str | None = None,
        tls: str | os.PathLike[str] | None = None,
        *,
        insecure: bool = False,
        proxy: str | None = None,
    ) -> None:
        tls = tls or (None if insecure else os.environ.get("NETFED_TLS"))
        options = {
            "registry": registry,
            "tls": tls and Path(tls).expanduser().absolute(),
            "proxy": proxy,
        }
        self._flags = [f"--{name}={value}" for name, value in options.items() if value]
        self._flags += ["--insecure"] if insecure else []

    @classmethod
    def join(
        cls, token: str, folder: str | os.PathLike[str], *, proxy: str | None = None
    ) -> "Client":
        """Redeems an invitation, and writes the folder to give as `tls` from then on."""
        folder = Path(folder).expanduser()
        flags = [f"--proxy={proxy}"] if proxy else []
        Command(["join", "-", f"--out={folder}", *flags], text=token).output()
        return cls(tls=folder, proxy=proxy)

    def sites(self) -> list[dict[str, Any]]:
        return list(self._command("sites", "--json").json())

    def jobs(self) -> list[Status]:
        return list(self._command("jobs", "--json").json())

    def describe(self, dataset: str | None = None) -> Description:
        """Tells what the sites hold, as far as their policies show it."""
        names = [] if dataset is None else [dataset]
        return Description(self._command("describe", "--json", *names).json())

    def check(self, job: JobLike, *, graph: Any = None, **keys: Any) -> dict[str, Any]:
        """Tells whether the job would run, in `would_run`, and what stands in its way."""
        with Workspace() as space:
            flags = space.job_flags(job, keys | {"graph": graph})
            return dict(self._command("check", "--json", *flags, space=space).json(or_refusal=True))

    def submit(
        self, job: JobLike, *, graph: Any = None, request_id: str | None = None, **keys: Any
    ) -> "Job":
        """Hands a job to the registry. It is a dictionary with a job file's keys, or such a file.

        Further keywords override its keys. To submit again with one `request_id` gives one job.
        """
        with Workspace() as space:
            flags = space.job_flags(job, keys | {"graph": graph})
            flags += [] if request_id is None else [f"--request-id={request_id}"]
            status = self._command("submit", "--json", *flags, space=space).json()
        return Job(self, status["job_id"], space.ids)

    def job(self, job_id: str) -> "Job":
        """A job that was submitted earlier."""
        return Job(self, job_id, NodeIds())

    def fit(
        self,
        dataset: str | None,
        label: str | None = None,
        *,
        formula: str | None = None,
        graph: Any = None,
        places: Any = None,
        method: str | None = None,
        ignore: str | Iterable[str] = (),
        progress: bool = True,
        **keys: Any,
    ) -> Result:
        """Does with the sites' dataset what `netfed.fit` does with a frame."""
        with Workspace() as space:
            flags = [
                *([] if dataset is None else [f"--dataset={dataset}"]),
                *fit_flags(label, method, ignore),
                *space.settings(keys | {"graph": graph, "formula": formula}),
                *space.places_flags(places, "node"),
            ]
            command = self._command("fit", *flags, "--out=results", space=space)
            follow(command.statuses(), progress)
            return collect(space, command.notes)

    def study(
        self, plan: JobLike, *, out: Folder | None = None, progress: bool = True, **keys: Any
    ) -> Study:
        """Does with the plan's dataset what `netfed.study` does with a frame.

        With `out`, a call that was interrupted can be made again, and asks no owner twice.
        """
        with Workspace() as space:
            plan = {"name": "study", **plan} if isinstance(plan, Mapping) else plan
            return carry_out(space, [*self._flags, *space.job_flags(plan, keys)], out, progress)

    def score(self, result: Result, dataset: str) -> dict[str, Any]:
        """Scores finished models on the sites' rows, as `netfed score --dataset` does."""
        with Workspace() as space:
            result._stage_models(space)
            flags = ["results", f"--dataset={dataset}", "--json"]
            return dict(self._command("score", *flags, space=space).json())

    def _command(self, name: str, *arguments: object, space: Workspace | None = None) -> Command:
        return Command([name, *self._flags, *arguments], space.folder if space else None)


class Job:
    """A job at a registry. It goes on until it ends or is cancelled, whatever this program does."""

    def __init__(self, client: Client, job_id: str, ids: NodeIds) -> None:
        if not job_id or job_id.startswith("-"):
            raise InputError(f"{job_id!r} is no job's id; Client.jobs lists them")
        self.id = job_id
        self._client = client
        self._ids = ids

    def status(self) -> Status:
        return dict(self._client._command("status", self.id, "--json").json())

    def __iter__(self) -> Generator[Status, None, None]:
        """Yields each new status until the job ends, and then raises if it has no results."""
        return self._watch().statuses()

    def wait(self, timeout: float | None = None, *, progress: bool = True) -> Status:
        """Gives the last status. Raises if the job has no results, or after `timeout` seconds."""
        return follow(self._watch().statuses(timeout=timeout), progress)

    def results(self, *, places: Any = None, partial: bool = False) -> Result:
        """Fetches the results of a job that has ended, or of a stream.

        With `partial`, it does without the sites that are away.
        """
        if self.status()["state"] == "failed":
            self.wait(progress=False)  # It raises the reason.
        with Workspace(self._ids) as space:
            flags = [*space.places_flags(places, "node"), *(["--partial"] if partial else [])]
            self._client._command("results", self.id, "--out=results", *flags, space=space).output()
            return collect(space, [])

    def cancel(self) -> None:
        self._client._command("cancel", self.id).output()

    def delete(self) -> None:
        """Removes an ended job and its models, at the registry and at its sites."""
        self._client._command("delete", self.id).output()

    def __repr__(self) -> str:
        return f"<netfed job {self.id}>"

    def _watch(self) -> Command:
        return self._client._command("watch", self.id, "--json")
