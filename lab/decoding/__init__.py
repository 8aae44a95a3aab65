"""Everything that is scored offline on recordings."""

from neurochair.lab.decoding.cross_validation import cross_validate

__all__ = ["cross_validate"]
