from isoweave.arrays import Array

class Trees:
    def __init__(
        self, roots: Array, depths: Array, feature: Array, number: Array, child: Array
    ) -> None: ...
    def total(self, table: Array, places: Array) -> Array: ...
