"""Typed settings. Their defaults and meanings stand once, in `settings.toml`."""

import difflib
import json
import re
import tomllib
from collections.abc import Mapping
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

import msgspec
from msgspec import Meta, Struct

from linker.errors import UsageError
from linker.resources import shipped

Tables = Mapping[str, Any]
Share = Annotated[float, Meta(ge=0, le=1)]
Count = Annotated[int, Meta(ge=1)]
CountOrZero = Annotated[int, Meta(ge=0)]
Amount = Annotated[float, Meta(gt=0)]
AmountOrZero = Annotated[float, Meta(ge=0)]
Strings = tuple[str, ...]


class LinkSettings(Struct, frozen=True):
    method: Literal["auto", "serimi", "eifps", "rimom", "njulink", "slc"]
    cardinality: Literal["infer", "1:1", "1:n", "n:1", "n:m"]
    min_confidence: Share
    review_confidence: Share
    languages: tuple[Annotated[str, Meta(pattern=r"^[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*$")], ...]
    chunk_size: Count
    scheduler: str
    faithful: bool
    name_columns: Strings
    ignore_columns: Strings
    map: dict[str, str]
    where: dict[str, str]


class InputSettings(Struct, frozen=True):
    format: Literal[
        "",
        "turtle",
        "ntriples",
        "nquads",
        "trig",
        "rdfxml",
        "jsonld",
        "csv",
        "tsv",
        "xlsx",
        "parquet",
        "json",
        "jsonl",
    ]
    encoding: str
    delimiter: str
    header: Literal["", "yes", "no"]
    decimal: Literal["", ".", ","]
    date_order: Literal["", "dmy", "mdy"]
    id_column: str
    target_id_column: str
    sheet: str
    base_iri: str
    strict: bool
    allow_network: bool
    on_disk_megabytes: CountOrZero


class OutputSettings(Struct, frozen=True):
    predicate: str
    license: str


class EndpointSettings(Struct, frozen=True):
    requests_per_second: Amount
    concurrency: Count
    timeout_seconds: Amount
    probe_seconds: Amount
    retries: CountOrZero
    backoff_seconds: AmountOrZero
    row_cap: CountOrZero
    dialect: Literal[
        "detect",
        "virtuoso",
        "fuseki",
        "blazegraph",
        "rdf4j",
        "qlever",
        "graphdb",
        "getty",
        "wikidata",
        "plain",
    ]
    preset: str
    search_api: str
    graphs: Strings
    source_graphs: Strings
    contact: str
    auth: Literal["basic", "digest"]
    proxy: str
    ca_bundle: str
    client_certificate: str


class CacheSettings(Struct, frozen=True):
    directory: str
    hours: AmountOrZero
    megabytes: Count
    loopback: bool


class VocabularySettings(Struct, frozen=True):
    type_predicate: str
    subclass_predicate: str
    prominence_predicates: Strings
    name_predicates: Strings
    redirect_predicates: Strings
    disambiguation_predicates: Strings
    skip_predicates: Strings
    skip_namespaces: Strings
    name_classes: Strings
    skip_classes: Strings


class RetrievalSettings(Struct, frozen=True):
    candidates: Count
    key_rows: CountOrZero
    min_key_rows: CountOrZero
    max_key_rows: CountOrZero


class LimitSettings(Struct, frozen=True):
    literal_characters: Count
    nesting: Count
    columns: Count
    decompressed_megabytes: Count
    answer_megabytes: Count
    triples_per_instance: Count
    incoming_per_instance: CountOrZero


class AutoSettings(Struct, frozen=True):
    min_training: Count
    model: str
    embeddings: str
    without: tuple[
        Literal[
            "description",
            "code",
            "numbers",
            "field",
            "neighbours",
            "class",
            "translation",
            "prominence",
        ],
        ...,
    ]


class SerimiSettings(Struct, frozen=True):
    without: Strings
    selection: Literal["top-k", "fixed", "mean"]
    top_k: Count
    delta: Share
    chunk_size: Count
    min_similarity: Share


class EifpsSettings(Struct, frozen=True):
    without: Strings
    threshold: Share
    min_divergence: Share
    max_suite: Count
    min_support: Count
    max_iterations: Count


class PredicatePair(Struct, frozen=True, forbid_unknown_fields=True):
    source: str
    target: str
    similarity: Literal["equal", "jaccard", "cosine", "edit"]


class RimomSettings(Struct, frozen=True):
    without: Strings
    threshold: Share
    top_words: Count
    validate: bool
    dictionary: str
    pairs: tuple[PredicatePair, ...]


class NjulinkSettings(Struct, frozen=True):
    without: Strings
    min_similarity: Share
    min_gain: Share


class SlcSettings(Struct, frozen=True):
    without: Strings
    threshold: Share
    min_similarity: Share
    max_category: Share


class SyncSettings(Struct, frozen=True):
    retry_unmatched_days: AmountOrZero
    recheck_links_days: AmountOrZero
    recheck_limit: CountOrZero
    retrain_share: AmountOrZero
    max_loss: Share
    max_seconds: AmountOrZero
    max_requests: CountOrZero


class ServeSettings(Struct, frozen=True):
    batch_size: Count
    answer_seconds: Amount
    body_kilobytes: Count
    upload_megabytes: Count
    hosts: Strings


class Settings(Struct, frozen=True):
    link: LinkSettings
    input: InputSettings
    output: OutputSettings
    endpoint: EndpointSettings
    cache: CacheSettings
    vocabulary: VocabularySettings
    retrieval: RetrievalSettings
    limits: LimitSettings
    auto: AutoSettings
    serimi: SerimiSettings
    eifps: EifpsSettings
    rimom: RimomSettings
    njulink: NjulinkSettings
    slc: SlcSettings
    sync: SyncSettings
    serve: ServeSettings


def load_settings(*layers: Tables, preset: str | None = None) -> Settings:
    """The defaults, then a preset, then each layer in turn.

    `preset` is the target: a preset's name, or a URL on its host. `endpoint.preset` outranks it.
    """
    merged = {name: dict(table) for name, table in _shipped().items() if name != "presets"}
    chosen = _chosen_preset(preset, layers)
    for layer in (_preset_tables(chosen), *layers, {"endpoint": {"preset": chosen}}):
        for name, table in layer.items():
            _require_known(name, merged, "")
            if not isinstance(table, Mapping):
                raise UsageError(f"The setting {name} is a table: put its keys under [{name}].")
            for key, value in table.items():
                _require_known(key, merged[name], f"{name}.")
                merged[name][key] = value
    try:
        return msgspec.convert(merged, Settings)
    except msgspec.ValidationError as error:
        raise _wrong_value(error, merged) from error


def without_preset(settings: Settings) -> Settings:
    """For the source: what a preset has said of the target goes back to its default."""
    tables, defaults = msgspec.to_builtins(settings), _shipped()
    for name, table in _preset_tables(settings.endpoint.preset).items():
        for key, value in table.items():
            if tables[name][key] == (tuple(value) if isinstance(value, list) else value):
                tables[name][key] = defaults[name][key]
    tables["endpoint"] |= {"preset": "", "search_api": ""}
    return msgspec.convert(tables, Settings)


def read_settings(path: str | PathLike[str]) -> Tables:
    """One layer for `load_settings`, from a user's TOML file."""
    try:
        data = Path(path).read_bytes()
        # Windows editors write a byte-order mark, and PowerShell writes UTF-16.
        wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(data.decode("utf-16" if wide else "utf-8-sig"))
    except OSError as error:
        raise UsageError(
            f"Cannot read the settings file {path}: {error.strerror}. Check the path."
        ) from error
    except UnicodeDecodeError as error:
        raise UsageError(f"The settings file {path} is not UTF-8. Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"The settings file {path} is not valid TOML: {error}.") from error


def preset_names() -> list[str]:
    return list(_shipped()["presets"])


def preset_url(name: str) -> str | None:
    url: str | None = _shipped()["presets"].get(name, {}).get("url")
    return url


def _chosen_preset(target: str | None, layers: tuple[Tables, ...]) -> str:
    presets = _shipped()["presets"]
    chosen = ""
    for layer in layers:
        if isinstance(endpoint := layer.get("endpoint"), Mapping):
            chosen = endpoint.get("preset", chosen)
    if chosen and chosen not in list(presets):
        known = ", ".join(presets)
        raise UsageError(f"The setting endpoint.preset cannot be {chosen!r}. Choose from {known}.")
    host = _host_of(target or "")
    for name, preset in presets.items():
        if (chosen or target) == name or (not chosen and host in preset["hosts"]):
            return str(name)
    return ""


def _preset_tables(name: str) -> Tables:
    preset = _shipped()["presets"].get(name, {})
    if "tables_of" in preset:
        return _preset_tables(preset["tables_of"])
    return {key: table for key, table in preset.items() if isinstance(table, Mapping)}


def _host_of(target: str) -> str:
    try:
        return (urlsplit(target).hostname or "").rstrip(".")
    except ValueError:
        return ""


@cache
def _shipped() -> dict[str, Any]:
    return tomllib.loads(shipped("settings.toml").read_text("utf-8"))


def _require_known(key: str, known: Tables, prefix: str) -> None:
    if key in known:
        return
    # A key written above its table's header is the commonest slip.
    homes = [f"{name}.{key}" for name, table in _shipped().items() if key in table]
    close = homes or [prefix + name for name in difflib.get_close_matches(key, known, n=1)]
    cure = f"Did you mean {close[0]}?" if close else f"The known ones are: {', '.join(known)}."
    raise UsageError(f"There is no setting {prefix}{key}. {cure}")


def _wrong_value(error: msgspec.ValidationError, merged: Tables) -> UsageError:
    problem, _, place = str(error).partition(" - at `$.")
    name, key = re.findall(r"\w+", place)[:2]
    kind = Settings.__annotations__[name].__annotations__[key]
    if getattr(kind, "__origin__", None) is Literal:
        problem = "Choose from " + ", ".join(map(json.dumps, kind.__args__))
    return UsageError(f"The setting {name}.{key} cannot be {merged[name][key]!r}. {problem}.")
