"""The stored form of orders and results: a format number, a class and plain data."""

from . import _foreign  # noqa: F401 (it registers its types)
from ._format import FORMAT, Storable, lost_function, restore, stored_as, stored_by

__all__ = [
    "FORMAT",
    "Storable",
    "lost_function",
    "restore",
    "stored_as",
    "stored_by",
]
