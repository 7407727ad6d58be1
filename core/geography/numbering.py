"""Keep repeated names apart."""

from collections import Counter


def numbered_if_repeated(names: list[str]) -> list[str]:
    """The second "Bayside" becomes "Bayside (2)", unless that is taken."""
    taken = set(names)
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return distinct
