from collections.abc import Iterator

from posl_mip.draft import Draft

class MpsReader(Draft):
    def read(self, pieces: Iterator[bytes]) -> None: ...
