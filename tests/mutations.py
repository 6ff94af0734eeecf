"""Seeded damage for the property tests of the readers."""

import copy

ODD_VALUES = [
    None,
    True,
    "",
    "x",
    "\ud800",
    -1,
    0,
    0.5,
    1e308,
    -1e308,
    10**40,
    float("nan"),
    [],
    [[]],
    {},
    [1],
    [2, 1],
]


def damaged_data(data, rng):
    """A copy of parsed JSON with one value, at any depth, replaced or removed."""
    data = parent = copy.deepcopy(data)
    while True:
        keys = list(parent) if isinstance(parent, dict) else range(len(parent))
        key = keys[rng.integers(len(keys))]
        if not (isinstance(parent[key], dict | list) and parent[key] and rng.random() < 0.7):
            break
        parent = parent[key]
    if rng.random() < 0.2:
        del parent[key]
    else:
        parent[key] = ODD_VALUES[rng.integers(len(ODD_VALUES))]
    return data


def damaged_bytes(content, rng):
    at = int(rng.integers(len(content)))
    kind = rng.integers(3)
    return content[:at] + (b"" if kind == 0 else rng.bytes(int(rng.integers(1, 4))) + content[at + kind :])
