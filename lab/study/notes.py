"""The notes of many agents and people, with each kind said once."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from neurochair.eeg.commands import MOVES

Who = tuple[str, str, str]
"""An agent, a group and a person in it."""

_NUMBER = r"(?<![\w.-])\d+(?:,\d{3})*(?:\.\d+)?%?(?![\w-])"
_COMMAND = f"(?:{'|'.join(MOVES)})"
_COMMANDS = rf"\b{_COMMAND}(?: (?:and|or) {_COMMAND})*\b"
_RECORDINGS = r"^(?:Every recording|(?:recording|session) [^:]*|[^:]*\.[a-zA-Z]\w*[^:.]*)(?=: )"
_DETAIL = re.compile(f"({_RECORDINGS}|{_NUMBER}|{_COMMANDS})")


def once_each(said: Mapping[Who, Iterable[str]]) -> list[str]:
    """A sentence for each kind of note, after the agents and people that it concerns, if not all.

    Notes are of one kind if they differ only in their numbers, commands or recordings.
    """
    kinds: dict[tuple[str, ...], dict[tuple[Who, str], list[str]]] = defaultdict(dict)
    for who, notes in said.items():
        for note in notes:
            parts = _DETAIL.split(note.replace(f"Subject {who[2]} is ", "Each person is "))
            kinds[tuple(parts[::2])][who, note] = parts
    found = []
    for alike in kinds.values():
        text = "".join(map(_merged, zip(*alike.values(), strict=True)))
        whom = _whom({who for who, _ in alike}, said)
        found.append(f"{whom}: {text}" if whom else text)
    return found


def _merged(details: Sequence[str]) -> str:
    """What stands for all of them: the range of numbers, or any of the commands."""
    if len(distinct := list(dict.fromkeys(details))) == 1:
        return distinct[0]
    if all(re.fullmatch(_NUMBER, each) for each in distinct):
        distinct.sort(key=lambda number: float(re.sub("[,%]", "", number)))
        return f"{distinct[0]} to {distinct[-1]}"
    if all(re.match(_RECORDINGS, f"{each}: ") for each in distinct):
        return "Some recordings"
    return " or ".join(dict.fromkeys(w for each in distinct for w in re.split(" and | or ", each)))


def _whom(concerned: Collection[Who], everyone: Collection[Who]) -> str:
    """Such as "cca + fbcca (for 01, 03); tssvm". Agents with the same people stand together."""
    groups: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for agent, group, person in everyone:
        groups[agent][group].append(person)
    agents: dict[str, list[str]] = defaultdict(list)
    for agent, own in groups.items():
        named = {g: [p for p in own[g] if (agent, g, p) in concerned] for g in own}
        if any(named.values()):
            agents[_people(named, own)].append(agent)
    (people, names), *others = agents.items()
    if not others and len(names) == len(groups) > 1:
        return people and f"For {people}"
    return "; ".join(
        " + ".join(names) + f" (for {who})" * bool(who) for who, names in agents.items()
    )


def _people(named: Mapping[str, list[str]], groups: Mapping[str, list[str]]) -> str:
    if named == groups:
        return ""
    return " and ".join(
        group if people == groups[group] else ", ".join(people) + f" of {group}" * (len(groups) > 1)
        for group, people in named.items()
        if people
    )
