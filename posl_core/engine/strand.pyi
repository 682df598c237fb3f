from typing import Final

from posl_core.engine.job import Job
from posl_core.engine.record import Record

class Strand:
    iterations: Final[int]
    sent: Final[int]
    received: Final[int]
    adopted: Final[int]
    shares_limit: bool
    counts_plateaus: bool
    def __init__(
        self, job: Job, record: Record, index: int, instance: int, seed: int, start: bytes | None
    ) -> None: ...
