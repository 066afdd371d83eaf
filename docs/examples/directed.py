from tmframe import Model, Outcome, Rule, Symmetry, hookimpl


def outcomes(kink):
    yield Outcome(occupied=False)
    if kink.lower.live or kink.upper.live:
        yield Outcome(occupied=True)


def has_one_root(sites):
    return sum((x - 1, y) not in sites and (x, y - 1) not in sites for x, y in sites) == 1


@hookimpl
def tmframe_models():
    rule = Rule(outcomes, start=[Outcome(occupied=True)])
    return [Model("directed", rule, definition=has_one_root, symmetry=Symmetry(transpose=True))]
