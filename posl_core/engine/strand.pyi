from typing import Final

from posl_core.engine.job import Job
from posl_core.engine.record import Record
from posl_core.engine.tracer import Tracer

class Strand:
    iterations: Final[int]
    sent: Final[int]
    received: Final[int]
    adopted: Final[int]
    starts: Final[int]
    tracer: Tracer | None
    shares_limit: bool
    counts_plateaus: bool
    def __init__(
        self, job: Job, record: Record, index: int, instance: int, seed: int, start: bytes | None
    ) -> None: ...
    def adopted_from(self) -> dict[int, int]: ...
