"""Moment tensors: their parts, sums and differences (Udías et al. 2014, chapter 5)."""

from seistools.core.mechanisms import plane_text
from seistools.core.tensor import use_to_matrices
from seistools.moments.mantle.mechanism_display import compare_mechanisms, mechanism_vectors
from seistools.sources.source_types import (
    describe_tensor,
    line_source_moments,
    source_type,
    two_faults,
)
