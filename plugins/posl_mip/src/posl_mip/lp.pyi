from collections.abc import Iterator

from posl_mip.draft import Draft

class LpReader(Draft):
    def read(self, pieces: Iterator[bytes]) -> None: ...
