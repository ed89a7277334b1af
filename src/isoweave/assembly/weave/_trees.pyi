from isoweave.arrays import Array

def total(
    rows: Array,
    roots: Array,
    depths: Array,
    feature: Array,
    threshold: Array,
    child: Array,
    value: Array,
) -> Array: ...
