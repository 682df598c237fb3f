from typing import Final

from posl_core.engine.base.job import Job
from posl_core.engine.state.best_record import BestRecord
from posl_core.engine.state.tracer import Tracer

class Worker:
    iterations: Final[int]
    sent: Final[int]
    received: Final[int]
    adopted: Final[int]
    starts: Final[int]
    tracer: Tracer | None
    shares_limit: bool
    counts_plateaus: bool
    def __init__(
        self,
        job: Job,
        record: BestRecord,
        index: int,
        instance: int,
        seed: int,
        start: bytes | None,
    ) -> None: ...
    def adopted_from(self) -> dict[int, int]: ...
