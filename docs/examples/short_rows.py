from tmframe import Model, Outcome, Rule, hookimpl


def outcomes(kink):
    """The tag 1 is for the second of two occupied sites in a row."""
    yield Outcome(occupied=False)
    if not kink.lower.tag and not kink.upper.live:
        yield Outcome(occupied=True, tag=kink.lower.live)


def is_allowed(sites):
    return not any((x, y + 1) in sites or {(x + 1, y), (x + 2, y)} <= sites for x, y in sites)


@hookimpl
def tmframe_models():
    return [Model("short-rows", Rule(outcomes, connected=False), definition=is_allowed, least_size=0)]
