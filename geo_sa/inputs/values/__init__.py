"""What is measured at each row: numbers, categories, rates, vectors and matrices."""

from .numeric import (
    Values,
    called,
    column,
    float_type,
    is_name,
    is_words,
    labels_of,
    many_variables,
    one_variable,
    require_variation,
    side_by_side,
    to_float,
)

__all__ = [
    "Values",
    "called",
    "column",
    "float_type",
    "is_name",
    "is_words",
    "labels_of",
    "many_variables",
    "one_variable",
    "require_variation",
    "side_by_side",
    "to_float",
]
