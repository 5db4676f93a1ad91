"""Tables whose values, names and rows are written otherwise than their target's.

Each function takes a number of rows and a seed, and gives a `Case`.
"""

from datetime import date, timedelta
from functools import partial
from urllib.parse import quote

from stdnum import ean, isbn

from tests.support.helpers import EX
from tests.support.invented import Case

GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
SPANISH = "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"
FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."


def among_namesakes(header, draw, ours, theirs, size, seed, *, rules_out=True):
    """A value picks among namesakes. If it `rules_out`, the last row has only a namesake."""
    case = Case(*header, seed=seed)
    for place in range(size):
        name, value = case.name(), draw(case.random, False)
        is_absent = rules_out and place == size - 1
        match = None if is_absent else case.thing(name, **theirs(value))
        if is_absent or place % 2:
            case.thing(name, **theirs(draw(case.random, True)))
        case.thing(case.name(), **theirs(draw(case.random, False)))
        cells = ours(value)
        case.row(name, *([cells] if isinstance(cells, str) else cells), means=match)
    return case


def without_names(header, draw, ours, theirs, size, seed):
    case = Case(header, seed=seed)
    for place in range(size):
        value = draw(case.random, False)
        case.row(ours(value), means=case.thing(case.name(), **theirs(value)) if place else None)
        case.thing(case.name(), **theirs(draw(case.random, True)))
    return case


def digits(count):
    return lambda random, _: str(random.randrange(10 ** (count - 1), 10**count))


def book(random, _):
    start = f"978{random.choice('023')}{random.randrange(10**8):08}"
    return start + ean.calc_check_digit(start)


def point(random, is_other):
    return random.uniform(-45, -20) + 50 * is_other, random.uniform(-75, -45)


def day(random, is_other):
    return date(1975 if is_other else 1928, 1, 2) + timedelta(random.randrange(7000))


def measure(random, is_other):
    return random.uniform(1100, 2900) * (3.3 if is_other else 1)


def sexagesimal(angle, letters, form="{d}°{m:02}′{s:02}″{letter}"):
    minutes, seconds = divmod(round(abs(angle) * 3600), 60)
    degrees, minutes = divmod(minutes, 60)
    return form.format(d=degrees, m=minutes, s=seconds, letter=letters[angle < 0])


def comma(number, places=4):
    return f"{number:.{places}f}".replace(".", ",")


def wkt(at):
    return {"site": f"Point({at[1] + 0.001:.5f} {at[0]:.5f})"}


def apart(at):
    return {"latitude": round(at[0], 5), "longitude": round(at[1] + 0.001, 5)}


def dated(value):
    return {"p571": f'"{value}"^^xsd:date'}


def coded(form):
    return lambda value: {"p213": form.format(value)}


def measured(factor):
    return lambda value: {"p2043": round(value * factor, 2)}


def month(value, names):
    return names.split()[value.month - 1]


def cas(value):
    return {"p231": f"{value[:-3]}-{value[-3:-1]}-{value[-1]}"}


IDENTIFIERS = {
    "in a URL with a query": (
        digits(7), "https://films.example/title/tt{}/?ref_=list".format, coded("tt{}")),
    "in a URL before a slug": (
        digits(7), "https://places.example/{}/some-place.html".format, coded("{}")),
    "in a URL's query": (
        digits(6), "https://taxa.example/show.php?id={}&lang=en".format, coded("{}")),
    "in a URL without a scheme": (digits(8), "viaf.example.org/viaf/{}".format, coded("{}")),
    "in the target's IRI": (digits(8), str, coded("<http://authority.example/record/{}>")),
    "in the target's URL": (digits(8), str, coded("https://authority.example/record/{}/")),
    "with a prefix": (digits(6), "CHEM:{}".format, coded("{}")),
    "without its prefix": (digits(7), str, coded("IMO {}")),
    "in lower case": (digits(6), "nct{}x".format, coded("NCT{}X")),
    "in groups": (
        digits(8), lambda v: f"DE {v[:3]} {v[3:6]} {v[6:]} B01", coded("DE{}B01")),
    "with dashes": (digits(8), lambda v: f"{v[:4]}–{v[4:]}", coded("{}")),
    "without hyphens": (digits(7), str, cas),
    "without zeros": (digits(4), "{}.0".format, coded("0000{}")),
    "a long one without its zero": (digits(11), str, coded("0{}")),
    "kept as text": (digits(5), "'00{}".format, coded("00{}")),
    "a DOI": (digits(5), "DOI 10.4321/Ab.{}".format, coded("<https://doi.org/10.4321/ab.{}>")),
    "a preprint's": (digits(5), "arXiv:2103.{}".format, coded("2103.{}")),
    "ISBN-13 for ISBN-10": (book, str, lambda v: {"p957": isbn.format(isbn.to_isbn10(v))}),
    "ISBN-10 as a number": (book, lambda v: isbn.to_isbn10(v).lstrip("0"), coded("{}")),
    "ISBN with a remark": (book, "ISBN {} (pbk.)".format, coded("{}")),
}  # fmt: skip

PLACES = {
    "German headings": (("Breitengrad", "Längengrad"), lambda at: map(comma, at), wkt),
    "Italian headings": (("longitudine", "latitudine"), lambda at: at[::-1], wkt),
    "longer headings": (("siteLat_WGS84", "siteLon_WGS84"), tuple, wkt),
    "x and y": (("X", "Y"), lambda at: at[::-1], wkt),
    "degrees in two columns": (
        ("Lat.", "Long."), lambda at: map(sexagesimal, at, ("NS", "EW")), wkt),
    "degrees in one column": (
        ("Lage",), lambda at: " ".join(map(sexagesimal, at, ("NS", "EW"))), apart),
    "west as O": (
        ("coordenadas",), lambda at: ", ".join(map(sexagesimal, at, ("NS", "EO"))), wkt),
    "letters first": (
        ("GPS",), lambda at: f"S {-at[0]:.4f}° W {-at[1]:.4f}°", apart),
    "decimal commas": (("position",), lambda at: "; ".join(map(comma, at)), wkt),
    "longitude first": (("position",), lambda at: f"[{at[1]:.4f}, {at[0]:.4f}]", wkt),
    "a geo URI": (("where",), lambda at: f"geo:{at[0]:.4f},{at[1]:.4f}", apart),
    "extended WKT": (("geom",), lambda at: f"SRID=4326;POINT Z ({at[1]} {at[0]} 12)", apart),
    "a pair in the target": (("lat", "lng"), tuple, lambda at: {"point": f"{at[0]} {at[1]}"}),
}  # fmt: skip

DATES = {
    "a year": ("gegründet", lambda v: str(v.year), dated),
    "a year in the target": ("launched", "{:%d.%m.%Y}".format, lambda v: {"p571": v.year}),
    "a month": ("opened", "{:%m/%Y}".format, dated),
    "German": ("Stapellauf", lambda v: f"{v.day}. {month(v, GERMAN)} {v.year}", dated),
    "Spanish": ("fundación", lambda v: f"{v.day} de {month(v, SPANISH)} de {v.year}", dated),
    "French": ("création", lambda v: f"{v.day} {month(v, FRENCH)} {v.year}", dated),
    "Japanese": ("設立", lambda v: f"{v.year}年{v.month}月{v.day}日", dated),
    "with a time": ("registered", "{:%d/%m/%Y} 14:30".format, dated),
    "a guess": ("Datierung", lambda v: f"[um {v.year}]", dated),
    "a span": ("active", lambda v: f"{v.year}–{v.year + 31}", dated),
    "a serial": ("Eintritt", lambda v: str((v - date(1899, 12, 30)).days), dated),
}

QUANTITIES = {
    "feet in the heading": ("depth (ft)", lambda v: f"{v / 0.3048:.0f}", measured(1)),
    "a decimal comma": ("Länge", lambda v: f"{comma(v / 100, 1)} km", measured(10)),
    "dots between thousands": ("Höhe", lambda v: f"{v:,.0f} m".replace(",", "."), measured(1)),
    "thin spaces": ("altitude", lambda v: f"{v:,.0f}\xa0m".replace(",", "\u202f"), measured(1)),
    "mixed units": (
        "mass", lambda v: f"{v:.0f} kg" if v < 2000 else f"{v / 1000:.2f} t", measured(1000)),
    "square miles": ("area", lambda v: f"{v / 2.58999:,.1f} sq mi", measured(1e6)),
    "horsepower": ("power", lambda v: f"{v / 0.7457:.0f} hp", measured(1)),
    "gallons, unsaid": ("capacity", lambda v: f"{v / 3.78541:.0f}", measured(1)),
    "money": ("turnover", lambda v: f"${v / 2:.0f}M" if v < 2000 else f"${v / 2000:.2f}B",
        measured(5e5)),
    "thousands": ("Einwohner (Tsd.)", lambda v: f"{v / 10:.1f}", measured(100)),
    "a clock": ("duration", lambda v: "{}:{:02}".format(*divmod(round(v), 60)), measured(1)),
    "hours and minutes": (
        "runtime", lambda v: "{}h {}m".format(*divmod(round(v / 10), 60)), measured(0.1)),
    "a thing counted": ("size", "{:.0f} seats".format, lambda v: {"p1083": round(v)}),
}  # fmt: skip


def named(header, write, size, seed):
    """`write` gives the cells, the match's label, and that of a stranger who is much like it."""
    case = Case(*header, seed=seed)
    for place in range(size):
        cells, label, stranger = write(case, place)
        match = case.thing(label) if place < size - 1 else None
        case.thing(stranger)
        case.row(*([cells] if isinstance(cells, str) else cells), means=match)
    return case


def person(ours, theirs="{given} {family}"):
    def write(case, _):
        given, family, other = case.word(), case.word(), case.word()
        while other[0] == given[0]:
            other = case.word()
        parts = {"family": family, "FAMILY": family.upper(), "initial": given[0]}
        cells = ours.format(given=given, **parts).split("|")
        return cells, theirs.format(given=given, **parts), theirs.format(given=other, **parts)

    return write


def firm(*forms):
    def write(case, place):
        name = case.word()
        written = forms[place % len(forms)].format(f"{name} Logistik")
        return written, f"{name} Logistik", f"{name} Pharma"

    return write


def taxon(*forms):
    def write(case, place):
        genus, epithet = case.word(), case.word().lower() + ("ii", "oides", "ata")[place % 3]
        cells = forms[place % len(forms)].format(genus, epithet).split("|")
        return cells, f"{genus} {epithet}", genus if place % 2 else f"{genus} vulgaris"

    return write


def series(ours, theirs):
    def write(case, place):
        title, part = case.name(), place % 3
        numbers = theirs.split("|")
        cell = f"{title} {ours.split('|')[part]}"
        return cell, f"{title} {numbers[part]}", f"{title} {numbers[part - 1]}"

    return write


def marked(*marks):
    def write(case, place):
        name = case.name()
        return name + marks[place % len(marks)], name, case.name()

    return write


def article(case, place):
    name, word = case.name(), ("The", "Die", "Les", "El", "A")[place % 5]
    return f"{name}, {word}", f"{word} {name}", case.name()


def generations(*pairs):
    def write(case, place):
        name, (ours, theirs, other) = case.name(), pairs[place % len(pairs)]
        return f"{name} {ours}", f"{name} {theirs}", f"{name} {other}"

    return write


NAMES = {
    "surname first": (("Autor",), person("{family}, {given}")),
    "surname first in capitals": (("joueur",), person("{FAMILY} {given}")),
    "surname first, with no space": (("member",), person("{family},{given}")),
    "surname first in the target": (("painter",), person("{given} {family}", "{family}, {given}")),
    "a particle": (("schilder",), person("{family}, {given} van der", "{given} van der {family}")),
    "a title": (("speaker",), person("Prof. Dr. {given} {family}")),
    "a degree": (("speaker",), person("{given} {family}, PhD")),
    "two columns": (("Nachname", "Vorname"), person("{family}|{given}")),
    "three columns": (
        ("first", "middle", "last"), person("{given}|Maria|{family}", "{given} Maria {family}")),
    "legal forms": (
        ("Lieferant",), firm("{} GmbH & Co. KG", "{} S.p.A.", "{} B.V.", "{} Sp. z o.o.", "{} Oy")),
    "legal forms in front": (("supplier",), firm("OOO {}", "PT {}", "AB {}", "{}, Inc.")),
    "zoologists": (("taxon",), taxon(
        "{} {} (Linnaeus, 1758)", "{} {} Müller & Henle, 1841", "{} {} d'Orbigny, 1835",
        "{} {} (de Geer 1774)")),
    "botanists": (("espèce",), taxon("{} {} (L.) H.Karst.", "{} {} Hook.f. ex Benth.", "{} {} L.")),
    "genus and epithet": (("Gattung", "Art"), taxon("{}|{}")),
    "Roman numerals": (("ship",), series("II|III|IV", "2|3|4")),
    "parts": (("album",), series("Vol. 2|Vol. 3|Vol. 4", "Volume II|Volume III|Volume IV")),
    "number words": (("play",), series("Part Two|Part Three|Part Four", "Part 2|Part 3|Part 4")),
    "footnotes": (("Gemeinde",), marked("[1]", "*", " †", "²", " [a]", "[nb 2]", " (1)")),
    "an article last": (("Titel",), article),
    "generations": (("driver",), generations(("Jr", "Jr.", "Sr."), ("III", "III", "II"))),
    "elder and younger": (("Maler",), generations(
        ("d. J.", "der Jüngere", "der Ältere"), ("the Elder", "the Elder", "the Younger"),
        ("fils", "fils", "père"))),
}  # fmt: skip


def with_initials(form, size, seed):
    case = Case("investigator", "b.", "institute", seed=seed)
    for place in range(size):
        first, second, family = case.word(), case.word(), case.word()
        year, institute = case.year(), f"{case.word()} Institute"
        match = case.thing(f"{first} {second} {family}", p569=year, p108=institute)
        if place % 2:
            case.thing(f"{first} {family}", p569=year + 60, p108=f"{case.word()} Institute")
        case.row(form.format(first[0], second[0], family), year, institute, means=match)
    return case


def with_life_dates(form, size, seed):
    case = Case("compositeur", seed=seed)
    for place in range(size):
        given, family, born = case.word(), case.word(), case.year() - 200
        name, match = f"{given} {family}", None
        if place:
            match = case.thing(name, p569=f"{born}-04-09", p570=f"{born + 57}-11-20")
        if place % 2 == 0:
            case.thing(name, p569=f"{born + 130}-06-12", p570=f"{born + 190}-02-03")
        case.row(form.format(given, family, born, born + 57), means=match)
    return case


def with_acronyms(write, size, seed):
    case = Case("organisme", "siège", seed=seed)
    for place in range(size):
        words, town = [case.word() for _ in range(4)], case.word()
        name, letters = " ".join(words), "".join(word[0] for word in words)
        match = case.thing(name, acronym=letters, seat=town)
        case.row(name if place % 3 else write(letters, name), town, means=match)
    return case


def with_other_names(header, between, size, seed):
    case = Case("Künstler", header, "Jahrgang", seed=seed)
    for place in range(size):
        name, others, year = case.name(), [case.name(), case.name()], case.year()
        match = case.thing(name if place % 4 else others[1], p569=year)
        case.thing(case.name(), p569=year)
        case.row(name, between.join(others), year, means=match)
    return case


def with_pointers(write, size, seed):
    """Only the pointer tells namesakes apart. The first row has none, and no namesake."""
    case = Case("Bauwerk", "Verweis", seed=seed)
    for place in range(size):
        name, bearers = case.name(), []
        for note in ("Zürich", "Genève")[: 1 + bool(place)]:
            title = f"{name} ({note})".replace(" ", "_")
            bearers.append((case.thing(name), title))
            page = f"<https://de.wikipedia.org/wiki/{quote(title, safe='()')}>"
            case.triples.append(f"{page} <http://schema.org/about> <{bearers[-1][0]}> .")
        match, title = case.random.choice(bearers)
        number = match.removeprefix(f"{EX}entity/")
        case.row(name, write.format(number=number, title=title) if place else "", means=match)
    return case


def with_no_things(names, size, seed):
    case = Case("Hersteller", "Stück", seed=seed)
    for _ in range(size):
        name = case.name()
        case.row(name, case.random.randrange(900), means=case.thing(name))
    for name in names:
        case.thing(name)
        case.row(name, case.random.randrange(900))
    return case


def with_gaps(gaps, size, seed):
    case = Case("vessel", "launched", "yard", seed=seed)
    for place in range(size):
        name, launched, yard = case.name(), day(case.random, False), case.word()
        match = case.thing(name, builder=yard, **dated(launched))
        case.row(name, *((launched, yard) if place % 3 else gaps), means=match)
    return case


def _cases():
    for title, spelling in IDENTIFIERS.items():
        yield f"identifier: {title}", partial(among_namesakes, ("Name", "Ref"), *spelling)
        yield f"identifier alone: {title}", partial(without_names, "Ref", *spelling)
    for title, (header, *spelling) in PLACES.items():
        yield f"place: {title}", partial(among_namesakes, ("Ort", *header), point, *spelling)
    for title, (header, *spelling) in DATES.items():
        yield f"date: {title}", partial(among_namesakes, ("nom", header), day, *spelling)
    for title, (header, *spelling) in QUANTITIES.items():
        case = partial(among_namesakes, ("item", header), measure, *spelling, rules_out=False)
        yield f"quantity: {title}", case
    for title, spelling in NAMES.items():
        yield f"name: {title}", partial(named, *spelling)
    for form in ("{2} {0}{1}", "{0}.{1}. {2}", "{2}, {0}."):
        yield f"initials: {form.format('A', 'B', 'Name')}", partial(with_initials, form)
    for form in (
        "{0} {1} ({2}–{3})",
        "{1}, {0} ({2}-{3})",
        "{0} {1} {2}-{3}",
        "{1}, {0}, approximately {2}-{3}",
        "{0} {1} (*{2} †{3})",
    ):
        yield f"life dates: {form.format('A', 'B', 1, 2)}", partial(with_life_dates, form)
    yield "acronym: dotted", partial(with_acronyms, lambda short, _: ". ".join(short) + ".")
    yield "acronym: before the name", partial(with_acronyms, "{} - {}".format)
    yield "acronym: name in brackets", partial(with_acronyms, "{} ({})".format)
    yield "other names: bars", partial(with_other_names, "Pseudonyme", "|")
    yield "other names: commas", partial(with_other_names, "variants", ", ")
    for title, form in {
        "a number": "{number}",
        "a prefixed number": "wikidata:{number}",
        "an IRI in brackets": f"<{EX}entity/{{number}}>",
        "an item's page": "https://example.org/wiki/{number}#sitelinks",
        "a mobile page": "http://de.m.wikipedia.org/wiki/{title}",
        "a section": "https://de.wikipedia.org/wiki/{title}#Geschichte",
        "no scheme": "de.wikipedia.org/wiki/{title}",
        "a script's address": "https://de.wikipedia.org/w/index.php?title={title}&oldid=12",
    }.items():
        yield f"pointer: {title}", partial(with_pointers, form)
    for title, names in {
        "English": ("Not Known", "To Be Announced", "All Others", "Grand Total", "Unattributed"),
        "German": ("Unbekannter Künstler", "Diverse", "Ohne Angabe", "Gesamtsumme", "Übrige"),
        "Romance": ("Total général", "Divers", "Anónimo", "Sin datos", "Non renseigné", "Altri"),
    }.items():
        yield f"no thing: {title}", partial(with_no_things, names)
    for gaps in (("0000-00-00", "k. A."), ("1900-01-00", "#N/A"), ("9999", "?"), ("0", "s.l.")):
        yield f"gaps: {gaps[0]}", partial(with_gaps, gaps)


CASES = dict(_cases())
