from tmframe import Payload, hookimpl


def new_contacts(move):
    return int(move.occupied and move.lower_occupied)


def contacts(sites, bonds):
    return sum((x + 1, y) in sites for x, y in sites)


BY_CONTACTS = Payload(
    "horizontal",
    variables={"h": new_contacts},
    mirror=True,
    definition={"h": contacts},
)


@hookimpl
def tmframe_payloads():
    return [BY_CONTACTS]
