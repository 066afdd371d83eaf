from tmframe import InputError, Model, Outcome, Rule, Symmetry, hookimpl


def short_runs(longest=3):
    if not 1 <= longest <= 5:
        raise InputError(f"Tags go up to 26, so longest cannot be {longest}: give 1 to 5.")

    def outcomes(kink):
        """A tag holds how many sites of the run lie left of its site, and how many below."""
        yield Outcome(occupied=False)
        left = kink.lower.tag % longest + 1 if kink.lower.live else 0
        below = kink.upper.tag // longest + 1 if kink.upper.live else 0
        if left < longest and below < longest:
            yield Outcome(occupied=True, tag=left + longest * below)

    def definition(sites):
        return not any(
            all((x + i * dx, y + i * dy) in sites for i in range(longest + 1))
            for x, y in sites
            for dx, dy in [(1, 0), (0, 1)]
        )

    swap = {a + longest * b: b + longest * a for a in range(longest) for b in range(longest)}
    return Model(
        "short-runs",
        Rule(outcomes),
        definition=definition,
        symmetry=Symmetry(mirror=True, transpose=swap),
        parameters={"longest": longest},
        configure=short_runs,
    )


@hookimpl
def tmframe_models():
    return [short_runs()]
