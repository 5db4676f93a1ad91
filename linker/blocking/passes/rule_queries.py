"""A rule as a query that a person can run, filled in for one example."""

from linker.compare.values import parse_number
from linker.dataset.profile import Profile
from linker.model import Agreement, Condition, Literal, Rule, Term
from linker.sparql.templates import Fragment, escape, fill, path_pattern


def as_sparql(rule: Rule, profile: Profile, type_predicate: str) -> str:
    lines = []
    for place, (condition, value) in enumerate(zip(rule.conditions, rule.example, strict=True)):
        variable = f"value{place}"
        term: Term = value if condition.agreement is Agreement.LINKED else Literal(value)
        pattern = path_pattern("match", condition.target, variable)
        if place == 0:
            forms = (
                [term] if isinstance(term, str) else profile.literals(condition.target[-1], value)
            )
            name = Fragment(f"?{variable}")
            lines.append(fill("dataset/among", variable=name, keys=forms, pattern=pattern))
        else:
            lines += [pattern, _check(condition, Fragment(f"?{variable}"), value)]
    if rule.target_class:
        match, kind = Fragment("?match"), rule.target_class
        lines.append(fill("dataset/triple", subject=match, predicate=type_predicate, object=kind))
    return fill("rules/example", conditions=Fragment("\n  ".join(lines)))


def _check(condition: Condition, variable: Fragment, value: str) -> Fragment:
    if condition.agreement is Agreement.NUMBER:
        number, tolerance = parse_number(value) or 0.0, float(condition.tolerance)
        return fill("rules/close_number", value=variable, number=number, tolerance=tolerance)
    return fill("rules/same_text", value=variable, texts=Fragment(escape(Literal(value))))
