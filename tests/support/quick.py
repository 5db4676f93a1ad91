"""A pytest plugin that keeps the tests that need no server."""


def pytest_addoption(parser):
    parser.addoption("--with-oxigraph", action="store_true", help="also keep Oxigraph's tests")


def pytest_collection_modifyitems(config, items):
    allowed = {"embedded", "oxigraph"} if config.getoption("with_oxigraph") else {"embedded"}
    kept = [test for test in items if stores_of(test) <= allowed]
    config.hook.pytest_deselected(items=[test for test in items if test not in kept])
    items[:] = kept


def stores_of(test):
    if "stores" not in test.fixturenames:
        return set()
    parameters = test.callspec.params if hasattr(test, "callspec") else {}
    named = {parameters[name] for name in ("store", "server", "kind") if name in parameters}
    named |= {"oxigraph", "virtuoso", "fuseki", "fuseki_text"}.intersection(test.fixturenames)
    return named or {"any"}
