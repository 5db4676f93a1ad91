import json
import os
import pty
import re
import subprocess
import sys

import pytest
import rdflib

import linker
from fixtures import AIRPORTS, ENCYCLOPEDIA
from linker.cli.linking import link as link_command
from tests.support import proxy as faults
from tests.support.helpers import EX, PREFIXES, command, link, pairs, process, saved, turtle
from tests.support.proxy import proxied
from tests.support.stores import free_port
from tests.support.synthetic import SOURCE, TARGET

CITIES, WORLD = ENCYCLOPEDIA / "source.csv", ENCYCLOPEDIA / "target.ttl"


def test_links_go_to_standard_output_and_messages_do_not(people, tmp_path):
    done = command(
        "link",
        "-",
        people.target,
        "--summary",
        tmp_path / "s.json",
        input=people.source.read_bytes(),
    )
    lines = done.stdout.splitlines()
    assert lines == sorted(
        f"<{s}> <http://www.w3.org/2002/07/owl#sameAs> <{t}> ." for s, t in people.gold
    )
    assert "120 linked" in done.stderr and done.exit_code == 0
    summary = json.loads((tmp_path / "s.json").read_text())
    assert {"linked", "uncertain", "no_match", "failed", "requests", "rows", "seconds"} <= set(
        summary
    )


def test_a_trial_says_what_the_whole_would_cost(people):
    done = command("link", people.source, people.target, "--limit", 40)
    assert "trial on 40 of 150" in done.stderr and 20 < len(done.stdout.splitlines()) <= 40


def test_progress_bars_show_on_a_terminal(oxigraph, people):
    ours, theirs = pty.openpty()
    with proxied(oxigraph.replace(people.target).url, latency=0.35) as proxy:
        running = process(
            "probe",
            proxy.url,
            stdout=subprocess.DEVNULL,
            stderr=theirs,
            env=os.environ | {"TQDM_NCOLS": "80", "TQDM_NROWS": "24"},
        )
        assert running.wait() == 0
    os.set_blocking(ours, False)
    assert "Describing" in os.read(ours, 1 << 16).decode(errors="replace")


def test_graphs_are_sources_and_targets(people):
    graphs = [rdflib.Graph().parse(path) for path in (people.source, people.target)]
    assert pairs(link(*graphs)) == people.gold


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["missing.ttl", WORLD], 2, "There is no file missing.ttl"),
        (["broken.ttl", WORLD], 1, "broken.ttl, line 5"),
        (["empty.ttl", WORLD], 1, "empty"),
        ([WORLD, WORLD, "--class", EX + "Nothing"], 1, "ontology/Country"),
        ([CITIES, WORLD, "--class", "City"], 2, "not a full IRI"),
        ([CITIES, WORLD, "-o", "no/such/folder.nt"], 2, "folder does not exist"),
        ([CITIES, WORLD, "--settings", "key.toml"], 2, "Did you mean link.method?"),
        ([CITIES, WORLD, "--settings", "value.toml"], 2, "endpoint.concurrency cannot be 0"),
        ([CITIES, WORLD, "--language", "not a tag"], 2, "link.languages"),
        ([CITIES, WORLD, "--seeds", "missing.tsv"], 2, "missing.tsv"),
        ([CITIES, "http://"], 2, "no host"),
    ],
)
def test_each_mistake_gets_one_clear_message(tmp_path, monkeypatch, arguments, status, message):
    monkeypatch.chdir(tmp_path)
    turtle(tmp_path / "broken.ttl", ":a :b :c .\n:a :b .")
    saved(tmp_path / "empty.ttl", "")
    saved(tmp_path / "key.toml", "[link]\nmetod = 'auto'")
    saved(tmp_path / "value.toml", "[endpoint]\nconcurrency = 0")
    done = command("link", *arguments)
    assert (done.exit_code, len(done.stderr.splitlines()), done.stdout) == (status, 1, "")
    assert message in done.stderr


def test_an_unreachable_endpoint_and_a_web_page(oxigraph):
    with proxied(oxigraph.url, faults.web_page) as page:
        for url, cause in (
            (f"http://127.0.0.1:{free_port()}/", "refused"),
            (page.url, "a web page"),
        ):
            done = command("link", CITIES, url)
            assert (done.exit_code, len(done.stderr.splitlines())) == (
                1,
                1,
            ) and cause in done.stderr


def test_a_run_with_no_links_says_why(oxigraph, tmp_path):
    def why(target, *flags):
        done = command("link", CITIES, target, *flags)
        assert (done.exit_code, done.stdout) == (0, "")
        return done.stderr

    assert "is empty" in why(oxigraph.replace().url)
    assert f"--graph one of: {EX}g" in why(oxigraph.replace(PREFIXES + ":g { :a :b :c }").url)
    assert "share no key" in why(turtle(tmp_path / "t.ttl", ':a rdfs:label "Qqq" .'))
    unknown = command("link", CITIES, WORLD, "--target-class", EX + "Nothing")
    assert unknown.exit_code == 2 and "ontology/City" in unknown.stderr


def test_flags_outrank_the_settings_file(tmp_path):
    settings = saved(
        tmp_path / "s.toml", "[link]\nmin_confidence = 1.0\n[output]\npredicate = 'skos:closeMatch'"
    )
    assert command("link", CITIES, WORLD, "--settings", settings).stdout == ""
    assert (
        "#closeMatch>"
        in command("link", CITIES, WORLD, "--settings", settings, "--min-confidence", 0.5).stdout
    )


def test_probe(store):
    told = command("probe", store.replace(WORLD).url).stdout
    assert ("Text search:     works" in told) == store.has_text_index
    assert ("Row cap:         10,000" in told) == (store.kind == "virtuoso")
    assert store.kind.partition("-")[0] in told.lower().splitlines()[1]
    assert all(
        fact in told
        for fact in ("rdf-schema#label", "en, de", "ontology/City", "wikiPageRedirects")
    )


def test_explain_rules_and_evaluate(people, tmp_path):
    command("link", people.source, people.target, "--state", tmp_path, "-o", tmp_path / "links.csv")
    linked = command("explain", SOURCE + "p41", "--state", tmp_path).stdout
    assert all(
        part in linked for part in (f"<{TARGET}Q41>", "found by", "Runner-up", "dateOfBirth ~ born")
    )
    unlinked = command("explain", SOURCE + "p3", "--state", tmp_path).stdout
    assert "The target was asked" in unlinked and "Candidate" in unlinked
    assert (
        "Q41" not in command("explain", SOURCE + "p41", TARGET + "Q40", "--state", tmp_path).stdout
    )
    assert command("explain", EX + "unknown", "--state", tmp_path).exit_code == 2
    assert (
        "A source Person matches a target Human if its"
        in command("rules", "--state", tmp_path).stdout
    )
    graph = rdflib.Graph().parse(people.target)
    for query in command("rules", "--state", tmp_path, "--sparql").stdout.strip().split("\n\n"):
        example = query.partition(f"<{SOURCE}p")[2].partition(">")[0]
        assert [str(row.match) for row in graph.query(query)] == [f"{TARGET}Q{example}"]
    gold = saved(tmp_path / "gold.tsv", "".join(f"{s}\t{t}\n" for s, t in people.gold))
    assert "F1 1.0000" in command("evaluate", tmp_path / "links.csv", gold).stdout


def test_the_report_is_one_page_in_which_labels_stay_text(tmp_path):
    text = (AIRPORTS / "source.csv").read_text(
        "utf-8"
    ) + "javascript:alert(1),<script>x</script>,,,,,\n"
    done = command(
        "link",
        saved(tmp_path / "s.csv", text),
        AIRPORTS / "target.ttl",
        "--report",
        tmp_path / "r.html",
    )
    page = (tmp_path / "r.html").read_text("utf-8")
    assert done.exit_code == 0 and "addressLocality" in page and "<rect" in page
    assert not any(
        part in page for part in ("<script", 'href="javascript', "src=", "<link", str(tmp_path))
    )


def test_help_imports_nothing_heavy():
    heavy = {"numpy", "requests", "pyoxigraph", "rdflib", "msgspec"}
    code = f"import sys, linker.cli; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_the_public_names():
    assert {name for name in linker.__all__ if getattr(linker, name)} == {
        *(
            "Linker",
            "evaluate",
            "Result",
            "Summary",
            "Outcome",
            "Status",
            "Link",
            "Candidate",
            "Disagreement",
            "Evidence",
            "Hit",
        ),
        *("LinkerError", "UsageError", "DataError", "EndpointError", "StateError", "__version__"),
    }


def test_the_help_of_link_has_every_flag_once_and_the_everyday_ones_first():
    flags = re.findall(r"^  (?:-\w, )?(--[\w-]+)", command("link", "--help").stdout, re.MULTILINE)
    options = [each for each in link_command.params if each.param_type_name == "option"]
    assert sorted(flags) == sorted([*(max(each.opts, key=len) for each in options), "--help"])
    assert flags[:4] == ["--table", "--add", "--output", "--state"]
