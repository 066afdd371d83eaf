from tmframe import Model, Outcome, Payload, Rule, Sites, Symmetry, hookimpl


def outcomes(kink):
    yield Outcome(occupied=False)
    if kink.lower.live or kink.upper.live:
        yield Outcome(occupied=True)
    elif kink.state < 2:
        yield Outcome(occupied=True, state=kink.state + 1, mark="root")


def roots(sites):
    return [(x, y) for x, y in sites if (x - 1, y) not in sites and (x, y - 1) not in sites]


def apart(total, x, y):
    squares = total(1, "root") * total(x * x + y * y, "root")
    return {"apart": squares - total(x, "root") ** 2 - total(y, "root") ** 2}


@hookimpl
def tmframe_models():
    definition = Sites(lambda sites: len(roots(sites)) == 2, marks={"root": roots})
    rule = Rule(outcomes, accept=[2])
    return [Model("two-roots", rule, definition=definition, symmetry=Symmetry(transpose=True))]


@hookimpl
def tmframe_payloads():
    return [Payload("apart", formula=apart)]
