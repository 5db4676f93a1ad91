"""A job with a state, whose source and target a test can change."""

import json

from linker import Linker
from tests.support import synthetic
from tests.support.helpers import QUICK, command, pairs, quick, saved


class StandingJob:
    def __init__(self, folder, target, sources=range(150), **settings):
        self.folder, self.state, self.source = folder, folder / "state", folder / "source.nt"
        self.hold(sources)
        with Linker(target, state=self.state, settings=quick(settings or QUICK)) as linker:
            self.first = pairs(linker.link(self.source))

    def hold(self, numbers):
        synthetic.written(self.source, synthetic.source_lines(numbers))

    def run(self, *arguments):
        return command(*arguments, "--state", self.state)

    def sync(self, *flags, settings=""):
        """The command's result, with the summary and the links that it wrote."""
        summary, links = self.folder / "summary.json", self.folder / "links.nt"
        summary.unlink(missing_ok=True)
        given = saved(self.folder / "settings.toml", settings)
        done = self.run("sync", "--summary", summary, "-o", links, "--settings", given, *flags)
        if summary.exists():
            done.summary = json.loads(summary.read_text())
            done.links = {
                tuple(term[1:-1] for term in line.split()[:3:2])
                for line in links.read_text().splitlines()
            }
        return done

    def explain(self, number):
        with Linker(state=self.state) as linker:
            return linker.explain(f"{synthetic.SOURCE}p{number}")
