from collections.abc import Callable, Mapping
from typing import Any

def next_item(
    text: str, at: int, line: int, pause: Callable[[], None]
) -> tuple[int, int, int, int]: ...
def values_of(
    text: str, start: int, end: int, scope: Mapping[str, Any], pause: Callable[[], None]
) -> list[Any]: ...
