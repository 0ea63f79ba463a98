from typing import Any

VERSION: str
MAX_PIXELS: int
UNKNOWN_FOLD: int

def __getattr__(name: str) -> Any: ...
