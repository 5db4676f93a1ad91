import csv
import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import pytest

from linker import Candidate, DataError, Outcome, Status, UsageError, evaluate
from linker.files.atomic import replacing
from linker.files.links.reading import read_links
from linker.files.links.writing import LinkSet, write_links
from linker.model import Judgement
from linker.settings import load_settings
from tests.support.helpers import EX, required

SETTINGS = load_settings()
LINKS = [
    (EX + "a", "http://dbpedia.org/resource/S%C3%A3o_Paulo_(city),_Brazil"),
    (EX + "b?x=1&y='2'#z", "http://example.org/Zürich/"),
    ("urn:isbn:1", "http://dbpedia.org/resource/Category:A"),
]
OUTCOMES = [
    *(Outcome(s, '=1+1\t"x"\n', Status.LINKED, (Candidate(t, "@SUM(A1)", 0.9),)) for s, t in LINKS),
    Outcome(EX + "c", "C", Status.UNCERTAIN, others=(Candidate(EX + "maybe", "-2+3", 0.4),)),
    Outcome(EX + "d", "D", Status.FAILED, reason="status 500"),
]
JUDGED = [
    Judgement(*LINKS[0], True),
    Judgement(EX + "c", EX + "wrong", False),
    Judgement(EX + "d", None, False),
]


def write(path, predicate="owl:sameAs", outcomes=OUTCOMES):
    output = load_settings({"output": {"predicate": predicate}}).output
    write_links(LinkSet(outcomes, output, "source.csv", EX + "sparql", JUDGED), path)
    return path


@pytest.mark.parametrize(
    "name", ["l.nt", "l.ttl", "l.rdf", "l.sssom.tsv", "l.csv", "l.jsonl", "l.nt.gz"]
)
@pytest.mark.parametrize("predicate", ["owl:sameAs", "skos:exactMatch", EX + "alike"])
def test_every_format_reads_back(tmp_path, name, predicate):
    assert read_links(write(tmp_path / name, predicate), SETTINGS).same == sorted(LINKS)
    assert read_links(write(tmp_path / name, predicate, []), SETTINGS).same == []


def test_tables_list_every_instance_and_hold_no_formula(tmp_path):
    with write(tmp_path / "l.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["status"] for row in rows] == ["linked"] * 3 + ["uncertain", "failed"]
    mappings = write(tmp_path / "l.tsv").read_text("utf-8").splitlines()
    cells = [
        c
        for row in [*(r.values() for r in rows), *csv.reader(mappings, delimiter="\t")]
        for c in row
    ]
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@", "\t"))]
    first = write(tmp_path / "l.jsonl").read_text("utf-8").splitlines()[0]
    assert json.loads(first)["target_label"] == "@SUM(A1)"


def test_sssom_marks_what_people_reviewed(tmp_path):
    path = write(tmp_path / "l.sssom.tsv")
    assert path.read_text("utf-8").count("semapv:MappingReview") == 3
    assert read_links(path, SETTINGS).different == [(EX + "c", EX + "wrong")]


def test_the_sssom_package_validates_ours(tmp_path):
    required(importlib.util.find_spec("sssom"), "sssom")
    command = [Path(sys.executable).with_name("sssom"), "validate", write(tmp_path / "l.sssom.tsv")]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and "malformed" not in done.stderr.lower(), done.stderr[-2000:]


@pytest.mark.parametrize(
    "text",
    [
        "a:1\tb:1\na:2\tb:2\tno\n",
        "<a:1>\t<b:1>\r\n<a:2>\t<b:2>\tNo\r\n",
        "```csv\nsame,target,source\nyes,b:1,a:1\nno,b:2,a:2\n```\n",
        "Reviewed\n#curie_map: {a: 'a:', b: 'b:'}\nObject ID; Subject ID;predicate_modifier\n"
        "b:1;a:1;\nb:2;a:2;Not\n",
        "from;to;same\n\na:1;b:1;yes\na:2;b:2;no",
    ],
)
def test_two_columns_with_a_verdict(tmp_path, text):
    (tmp_path / "seeds").write_bytes(text.encode("utf-16"))
    found = read_links(tmp_path / "seeds", SETTINGS)
    assert (found.same, found.different) == ([("a:1", "b:1")], [("a:2", "b:2")])


def test_a_row_that_is_no_link_names_its_line(tmp_path):
    (tmp_path / "gold.tsv").write_text("a:1\tb:1\nnonsense\there\n")
    with pytest.raises(DataError, match="line 2"):
        read_links(tmp_path / "gold.tsv", SETTINGS)


def test_the_old_alignment_namespace(tmp_path):
    path = write(tmp_path / "l.rdf")
    path.write_text(path.read_text("utf-8").replace("alignment#", "alignment"), "utf-8")
    assert read_links(path, SETTINGS).same == sorted(LINKS)


def test_evaluation():
    score = evaluate([*LINKS[:2], ("a:1", "b:1"), ("a:2", "b:2")], LINKS)
    assert (score.precision, score.recall, score.f1) == pytest.approx((1 / 2, 2 / 3, 4 / 7))


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(UsageError, match=r"\.jsonl"):
        write(tmp_path / "l.docx")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "l.nt"
    path.write_text("old")
    with pytest.raises(DataError, match="No space"), replacing(path) as stream:
        stream.write("new")
        raise OSError(28, "No space left on device")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("metadata", ["l.sssom.yml", "l.sssom.yaml", "l.yml"])
def test_sssom_with_its_metadata_in_a_file_of_its_own(tmp_path, metadata):
    path = tmp_path / "l.sssom.tsv"
    path.write_text("subject_id\tpredicate_id\tobject_id\nNO:1\towl:sameAs\tb:2\n")
    with pytest.raises(DataError, match=r"'NO'.*\.yml"):
        read_links(path, SETTINGS)
    (tmp_path / metadata).write_text(f"curie_map:\n  NO: {EX}a/\n  b: {EX}b/\n", "utf-8-sig")
    assert read_links(path, SETTINGS).same == [(EX + "a/1", EX + "b/2")]


@pytest.mark.parametrize(
    "template",
    [
        "source,target,status\n{a},{b},{status}\n",
        '{{"source": "{a}", "target": "{b}", "status": "{status}"}}\r{{}}\r',
        '[\n{{"source": "{a}", "target": "{b}", "status": "{status}"}}\n]',
    ],
)
def test_a_status_is_read_as_people_type_it_or_refused(tmp_path, template):
    def read(status):
        path = tmp_path / "links"
        path.write_text(template.format(a=EX + "a", b=EX + "b", status=status), "utf-8")
        return read_links(path, SETTINGS).same

    assert read(" Linked.") == [(EX + "a", EX + "b")]
    assert read("No-match") == []
    with pytest.raises(DataError, match='"linkd" is not one of'):
        read("linkd")
