from dataclasses import replace

import directed

from tmframe import hookimpl


def still_needed(boundary):
    if boundary.reach_last:  # the root is the lowest site, so no later one can reach y = 0
        return 1000
    above = 0  # the rows above the highest live site
    while boundary.roles[above] == 0:
        above += 1
    return (above if boundary.reach_first else 0) + max(boundary.missing, 0)


@hookimpl
def tmframe_models():
    [model] = directed.tmframe_models()
    return [replace(model, name="bounded", bounds={"columns": still_needed})]
