"""What the tests of the kernel share: random signatures, and signatures as keys."""

from tmframe._engine.encoding.layout import ROLE_BITS


def pack(plan, signature, flags=0, stage=0):
    sites = sum(ROLE_BITS[int(role)] << 3 * slot for slot, role in enumerate(signature))
    return sites << plan.sweeps[stage].keys.base | flags


def random_signature(rng, slots, nesting):
    """Roles that nest properly, the more deeply the greater `nesting` is."""
    while True:
        roles, depth = [], 0
        for slot in range(slots):
            choices = "001" + "2" * nesting * (depth < slots - slot - 1) + "344" * (depth > 0)
            roles.append("4" if depth == slots - slot else rng.choice(choices))
            depth += (roles[-1] == "2") - (roles[-1] == "4")
        if set(roles) != {"0"}:
            return "".join(roles)
