"""How a person's category is counted, and which of two categories is the later news."""

from app.domain.common.casualty_words import DEAD, Category

SOUGHT = frozenset({Category.MISSING, Category.SAFETY_UNKNOWN})
INJURED = frozenset(category for category in Category if category.startswith("injured_"))

# The catalogue keys that count a person of each category.
FIGURES_OF: dict[Category, tuple[str, ...]] = {category: (category.value,) for category in Category} | {
    Category.DEAD: ("deaths",),
    Category.DEAD_RELATED: ("deaths", "deaths_related"),
    Category.SAFE: (),
    Category.UNRELATED: (),
}
FIGURE_KEYS = tuple(dict.fromkeys(key for category in Category for key in FIGURES_OF[category]))


def undoes_a_death(before: Category, after: Category) -> bool:
    """A death may be found unrelated to the disaster. Anything else is more likely a slip, or another person."""
    return before in DEAD and after not in DEAD and after is not Category.UNRELATED


def stage(category: Category) -> int:
    """People are sought, then found, then certified dead. An agency that is behind never undoes a later stage."""
    if category in SOUGHT:
        return 1 if category is Category.MISSING else 0
    return 3 if category in DEAD else 2
