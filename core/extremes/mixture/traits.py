"""What stored results need to know of a recipe, without its compiled code."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Traits:
    """The parts of a recipe that answers depend on.

    Attributes
    ----------
    dense_share
        How much of the mixture is one Hüsler-Reiss model on all pairs. The trees carry the rest.
    has_tail_weakening
        Whether tail dependence weakens above the threshold, as in `core.extremes.mixture.tail_weakening`.
    """

    dense_share: float
    has_tail_weakening: bool


TRAITS = {
    # `python -m benchmarks.validation.dense_share` compares shares on unseen seasons.
    "refined": Traits(dense_share=0.75, has_tail_weakening=True),
    "paper": Traits(dense_share=0.0, has_tail_weakening=False),
}
