from posl_mip.faults import LineError

COLUMN_FIELDS: str
COLUMN_TYPES: str

class Buffer:
    def release(self) -> bytearray: ...

class NameTable:
    text: Buffer
    starts: Buffer
    count: int

class Draft:
    columns: Buffer
    rows: Buffer
    starts: Buffer
    indices: Buffer
    coefficients: Buffer
    column_names: NameTable
    row_names: NameTable
    indicators: list[tuple[int, int, int, int]]
    ordered_sets: list[tuple[int, str, int, list[tuple[float, int]]]]
    doubts: dict[str, LineError]
    offset: float
    sign: int
    line: int
