"""Real SPARQL stores on loopback, for tests, benchmarks and the demo.

    with serving("virtuoso", ["target.nt.gz"]) as store:
        Linker(store.url).link(...)

`python -m tests.support.stores` fetches the Java stores; with `KIND FILE...` it serves those files.
"""

import gzip
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from string import Template

import pyoxigraph as ox
import requests
from filelock import FileLock
from requests.auth import HTTPDigestAuth

HERE = Path(__file__).parent
JARS = HERE.parent.parent / ".stores"
START_SECONDS = 120


class StoreMissing(Exception):
    """The store is not installed. The message says how to get it."""


class Store:
    """What the tests need of any store."""

    kind: str
    url: str
    has_text_index = False
    has_graphs = True

    def __init__(self, folder):
        self.folder = folder

    def replace(self, *data):
        """Hold only this data: each item is a path, or a string of Turtle or TriG."""
        files = []
        for number, item in enumerate(data):
            if isinstance(item, str):
                text, item = item, self.folder / f"given{number}.trig"
                item.write_text(text, encoding="utf-8")
            files.append(item)
        self.clear()
        self.load(files)
        return self


class Embedded(Store):
    """No server: `url` is the path of a file, which linker loads itself."""

    kind = "embedded"

    def start(self, files):
        self.url = str(self.folder / "data.nq")
        self.load(files)

    def clear(self):
        pass

    def load(self, files):
        ox.serialize(quads_of(files), self.url, ox.RdfFormat.N_QUADS)

    def stop(self):
        pass


class Server(Store):
    """A store in a process of its own. Queries are open to all; updates may need the password."""

    update_url: str
    auth = user = password = None  # `auth` is "basic" or "digest"
    process = None

    def __init__(self, folder):
        super().__init__(folder)
        self.session = requests.Session()
        self.session.trust_env = False

    def ask(self, query, **parameters):
        """The raw response to a query, with none of linker's care."""
        accept = {"Accept": "application/sparql-results+json"}
        return self.session.post(self.url, {"query": query, **parameters}, headers=accept)

    def select(self, query):
        """The rows of a query, as dictionaries of variable to text."""
        rows = checked(self.ask(query)).json()["results"]["bindings"]
        return [{name: term["value"] for name, term in row.items()} for row in rows]

    def update(self, text):
        checked(self.session.post(self.update_url, {"update": text}, auth=self.credentials()))

    def credentials(self):
        if self.auth == "digest":
            return HTTPDigestAuth(self.user, self.password)
        return (self.user, self.password) if self.auth else None

    def launch(self, *command):
        log = self.folder / "server.log"
        with log.open("wb") as output:
            self.process = subprocess.Popen(command, cwd=self.folder, stdout=output, stderr=output)
        deadline = time.monotonic() + START_SECONDS
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(requests.ConnectionError):
                if self.ask("SELECT ?up { VALUES ?up { 1 } }").ok:
                    return
            time.sleep(0.1)
        raise RuntimeError(f"{self.kind} did not start:\n{log.read_text(errors='replace')}")

    def post(self, url, files):
        """Add files through the Graph Store protocol."""
        if files:
            with write_quads(files, self.folder / "load.nq").open("rb") as body:
                headers = {"Content-Type": "application/n-quads"}
                checked(self.session.post(url, body, headers=headers, auth=self.credentials()))

    def stop(self):
        self.session.close()
        if self.process:
            self.process.kill()  # its data is thrown away, so there is nothing to flush
            self.process.wait()


class Oxigraph(Server):
    kind = "oxigraph"

    def start(self, files):
        command = find("oxigraph", "pip install oxigraph")
        address = f"127.0.0.1:{free_port()}"
        self.url, self.update_url = f"http://{address}/query", f"http://{address}/update"
        if files:
            data = write_quads(files, self.folder / "load.nq")
            run(command, "load", "--lenient", "-l", self.folder / "db", "-f", data)
        self.launch(command, "serve", "-b", address, *(["-l", "db"] if files else []))

    def clear(self):
        self.update("DROP ALL")

    def load(self, files):
        self.post(self.url.replace("/query", "/store?lenient"), files)


class Virtuoso(Server):
    """Set up as DBpedia is: a cap of 10,000 rows, and every literal in the text index."""

    kind = "virtuoso"
    has_text_index = True
    auth, user, password = "digest", "dba", "dba"
    graph = "http://example.org/default-graph"  # Virtuoso keeps every triple in a named graph

    def start(self, files):
        self.command = Path(find("virtuoso-t", "apt-get install virtuoso-opensource-7-bin"))
        self.sql_port, port = free_port(), free_port()
        self.url = f"http://127.0.0.1:{port}/sparql"
        self.update_url = f"{self.url}-auth"
        buffers = 200_000 if is_large(files) else 20_000
        values = {"sql_port": self.sql_port, "port": port, "buffers": buffers}
        self.config = fill("virtuoso.ini", self, **values)
        self.launch_empty()
        self.load(files)

    def launch_empty(self):
        for pattern in ("*.db", "*.trx", "*.lck"):
            for path in self.folder.glob(pattern):
                path.unlink()
        self.launch(self.command, "+foreground", "+configfile", self.config)
        self.system_graphs = self.graphs()
        self.sql("DB.DBA.RDF_OBJ_FT_RULE_ADD(null, null, 'all')")

    def graphs(self):
        return {row["g"] for row in self.select("SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }")}

    def clear(self):
        # Deleting thousands of indexed literals takes far longer than starting again.
        if (self.folder / "load.nq").stat().st_size > 1_000_000:
            self.stop()
            self.launch_empty()
        self.sql(*(f"SPARQL CLEAR GRAPH <{g}>" for g in self.graphs() - self.system_graphs))

    def load(self, files):
        data = write_quads(files, self.folder / "load.nq")
        # With no transaction log.
        self.sql("log_enable(2)", *self.loading(data), "DB.DBA.VT_INC_INDEX_DB_DBA_RDF_OBJ()")

    def loading(self, data):
        # Flags: 512 reads N-Quads, 255 lets odd IRIs through.
        return [f"DB.DBA.TTLP(file_open('{data}'), '', '{self.graph}', 767)"]

    def sql(self, *statements):
        # Debian renames the client, which other builds keep beside the server.
        renamed = self.command.with_name("isql-vt")
        client = renamed if renamed.exists() else self.command.with_name("isql")
        script = "".join(f"{statement};\n" for statement in statements)
        output = run(client, f"127.0.0.1:{self.sql_port}", self.user, self.password, text=script)
        if "*** Error" in output:
            raise RuntimeError(output)


class BulkLoadedVirtuoso(Virtuoso):
    """The bulk loader numbers terms in another order, so a query's first rows are others."""

    kind = "virtuoso-bulk"

    def loading(self, data):
        return [f"ld_dir('{data.parent}', '{data.name}', '{self.graph}')", "rdf_loader_run()"]


class Fuseki(Server):
    kind = "fuseki"
    auth, user, password = "basic", "writer", "fuseki-test-password"

    def start(self, files):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}/data/query"
        self.update_url = f"http://127.0.0.1:{port}/data/update"
        (self.folder / "passwords").write_text(f"{self.user}: {self.password}\n")
        fields = " ".join(
            f'[ text:field "field{number}" ; text:predicate <{predicate}> ]'
            for number, predicate in enumerate(self.indexed(files))
        )
        dataset = ":indexed" if self.has_text_index else ":triples"
        config = fill("fuseki.ttl", self, dataset=dataset, fields=fields)
        self.launch(
            *java("fuseki", files),
            *("org.apache.jena.fuseki.main.cmds.FusekiMainCmd", "--localhost", "--quiet"),
            *(f"--port={port}", f"--config={config}", "--passwd=passwords", "--auth=basic"),
        )
        self.load(files)

    def indexed(self, files):
        return ["http://www.w3.org/2000/01/rdf-schema#label"]

    def clear(self):
        # Triple by triple, so that the text index hears of it.
        self.update("DELETE WHERE { ?s ?p ?o } ; DELETE WHERE { GRAPH ?g { ?s ?p ?o } }")

    def load(self, files):
        self.post(self.url.replace("/query", "/store"), files)


class FusekiText(Fuseki):
    """Indexes the usual name predicates, and those that hold text in the files it starts with."""

    kind = "fuseki-text"
    has_text_index = True

    def indexed(self, files):
        usual = [
            *super().indexed(files),
            "http://www.w3.org/2004/02/skos/core#prefLabel",
            "http://www.w3.org/2004/02/skos/core#altLabel",
            "http://xmlns.com/foaf/0.1/name",
            "http://schema.org/name",
        ]
        used = Counter(quad.predicate.value for quad in quads_of(files) if is_text(quad.object))
        return list(dict.fromkeys(usual + [predicate for predicate, _ in used.most_common(100)]))


class Blazegraph(Server):
    """In triples mode, as Wikidata runs it: a GRAPH pattern is an error."""

    kind = "blazegraph"
    has_text_index = True
    has_graphs = False

    def start(self, files):
        port = free_port()
        self.url = self.update_url = f"http://127.0.0.1:{port}/sparql"
        program = HERE / "java" / "Blazegraph.java"
        self.launch(*java("blazegraph", files), program, str(port), str(self.has_text_index))
        self.load(files)

    def clear(self):
        self.update("DELETE WHERE { ?s ?p ?o }")

    def load(self, files):
        # Its reader of N-Triples takes ASCII alone.
        triples = (quad.triple for quad in quads_of(files))
        body = ox.serialize(triples, format=ox.RdfFormat.N_TRIPLES)
        headers = {"Content-Type": "text/turtle; charset=utf-8"}
        checked(self.session.post(self.url, body, headers=headers))


class UnindexedBlazegraph(Blazegraph):
    """Wikidata's has no text index either."""

    kind = "blazegraph-unindexed"
    has_text_index = False


class Rdf4j(Server):
    kind = "rdf4j"
    has_text_index = True

    def start(self, files):
        port = free_port()
        self.url = self.update_url = f"http://127.0.0.1:{port}/sparql"
        self.launch(*java("rdf4j", files), HERE / "java" / "Rdf4j.java", str(port))
        self.load(files)

    def clear(self):
        self.update("CLEAR ALL")

    def load(self, files):
        self.post(self.url.replace("/sparql", "/store"), files)


KINDS = {
    store.kind: store
    for store in (Embedded, Oxigraph, Virtuoso, Fuseki, FusekiText, Blazegraph, Rdf4j)
}
SERVERS = [kind for kind in KINDS if kind != "embedded"]
# These run only for the tests that name them.
OTHER_KINDS = {store.kind: store for store in (UnindexedBlazegraph, BulkLoadedVirtuoso)}


@contextmanager
def serving(kind, files=()):
    """A running store of this kind that holds these RDF files, which may be gzipped."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix=f"linker-{kind}-"))
        store = (KINDS | OTHER_KINDS)[kind](Path(folder))
        stack.callback(store.stop)
        store.start([Path(file) for file in files])
        yield store


def quads_of(files):
    for path in files:
        extension = Path(path.name.removesuffix(".gz")).suffix[1:]
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as stream:
            syntax = ox.RdfFormat.from_extension(extension)
            yield from ox.parse(stream, syntax, lenient=True, rename_blank_nodes=True)


def write_quads(files, path):
    """Every store is given N-Quads, so that none of their parsers' habits get into a test."""
    ox.serialize(quads_of(files), path, ox.RdfFormat.N_QUADS)
    return path


def is_text(term):
    return isinstance(term, ox.Literal) and term.datatype.value.lower().endswith("string")


def is_large(files):
    return sum(path.stat().st_size for path in files) > 5_000_000


def java(name, files):
    """The start of a command that runs a Java store."""
    command = [find("java", "install a JDK, 17 or later"), "-Xmx4g", "-XX:+UseSerialGC"]
    if not is_large(files):
        command.append("-XX:TieredStopAtLevel=1")  # a short run is over before compiling pays
    return [*command, "-cp", f"{jars(name)}/*"]


def jars(name):
    """The folder of a Java store's jars, which Maven fetches when its list of them is new."""
    JARS.mkdir(exist_ok=True)
    folder = JARS / name
    pom, copy = HERE / "java" / f"{name}.xml", folder / "pom.xml"
    with FileLock(folder.with_suffix(".lock")):
        if not copy.exists() or copy.read_bytes() != pom.read_bytes():
            maven = find("mvn", "install Maven")
            shutil.rmtree(folder, ignore_errors=True)
            options = ["-DincludeScope=runtime", f"-DoutputDirectory={folder}"]
            try:
                run(maven, "-q", "-B", "-f", pom, "dependency:copy-dependencies", *options)
            except RuntimeError as error:
                raise StoreMissing(f"Maven could not fetch {name}: {error}") from error
            shutil.copy(pom, copy)
    return folder


def fill(name, store, **values):
    path = store.folder / name
    path.write_text(Template((HERE / name).read_text()).substitute(values, folder=store.folder))
    return path


def find(command, cure):
    path = shutil.which(command, path=sysconfig.get_path("scripts")) or shutil.which(command)
    if not path:
        raise StoreMissing(f"{command} is not installed: {cure}")
    return path


def run(*command, text=""):
    done = subprocess.run(command, input=text, capture_output=True, errors="replace")
    if done.returncode:
        raise RuntimeError(done.stdout + done.stderr)
    return done.stdout + done.stderr


def checked(response):
    if not response.ok:
        raise RuntimeError(f"status {response.status_code}: {response.text[:500]}")
    return response


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


if __name__ == "__main__":
    if len(sys.argv) == 1:
        for listed in sorted(HERE.glob("java/*.xml")):
            print(jars(listed.stem))
    else:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the server ends too
        with serving(sys.argv[1], sys.argv[2:]) as served, suppress(KeyboardInterrupt):
            print(served.url, flush=True)
            served.process.wait()
