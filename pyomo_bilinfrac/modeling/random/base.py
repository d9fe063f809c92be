"""What all random Params share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import pyomo.environ as pyo
from pyomo.core.base.param import IndexedParam, ParamData, ScalarParam
from pyomo.core.expr.numvalue import NumericValue

from ...data import labels
from ...data.cells import Units, leaves_of
from ...data.labels import Index, Label, Source
from ...errors import ModelError, warn
from ...problem.sample import Sample
from ..component import ScalarOrIndexed, in_given_order, withdrawn_on_error
from ..solver_warning import RandomComponent, add_solver_warning
from .replacement import Replacement, Selection, is_whole_param

_ALL_ARGUMENTS = (
    "distribution",
    "mean",
    "cov",
    "std",
    "df",
    "data",
    "probabilities",
    "ambiguity",
    "replaces",
)
_GIVE_VALUES = ("initialize", "default", "mutable", "within", "domain", "validate")


class RandomData(ScalarOrIndexed, RandomComponent, pyo.Param):
    """A Param whose value is only the centre of a distribution.

    A class that users declare names its arguments with `arguments=`. Assigning to one of those
    takes effect, and assigning a value is refused.
    """

    arguments: ClassVar[tuple[str, ...]] = ()
    _options = (
        *ScalarOrIndexed._options,
        *("replaces", "units", "rule", "initialize_as_dense"),
        *_GIVE_VALUES,
    )
    last_sample: Sample | None = None
    """That of the last solve. It gives a value to what has none over the law itself."""
    _is_locked = False
    _replacement: Replacement | None = None
    _stand_ins: Sequence[tuple[ParamData, ParamData]] = ()

    def __init_subclass__(cls, arguments: tuple[str, ...] = ()) -> None:
        super().__init_subclass__()
        if arguments:
            cls.arguments = arguments
            cls._register((cls, ScalarParam), (cls, IndexedParam))

    @classmethod
    def _is_indexed_by(cls, index: tuple[Source, ...], keywords: dict[str, Source]) -> bool:
        if index:
            return super()._is_indexed_by(index, keywords)
        return _names_several(keywords.get("replaces"))

    def __init__(self, index: Sequence[Source], options: dict[str, Source]) -> None:
        refused = [option for option in options if option in _GIVE_VALUES]
        if refused:
            raise ModelError(
                f"{self._kind} takes no {refused[0]}=, as its values come from its distribution. "
                f"Describe that with {self._listed_arguments()}."
            )
        if options.pop("rule", None) is not None:
            warn(
                f"rule= has no effect on a {self._kind}. Pass the rule as one of "
                f"{', '.join(f'{name}=' for name in self.arguments)}."
            )
        replaces = options.pop("replaces", None)
        self._replaces: Source = list(replaces) if isinstance(replaces, Iterator) else replaces
        self._awaits_labels = False
        if not index and is_whole_param(replaces):
            index = [replaces.index_set()]
        elif not index and _names_several(replaces):
            index = [pyo.Set()]
            self._awaits_labels = True
        index = in_given_order(index)
        super().__init__(*index, mutable=True, within=pyo.Reals, validate=_Lock(self), **options)

    @property
    def replaces(self) -> pyo.Param | ParamData | Selection | None:
        """The Param, the one member, or the tuple of members for which this stands in."""
        if self._replacement is None or isinstance(self._replaces, pyo.Param | ParamData):
            return self._replaces
        return Selection(self._replacement.members.values())

    def stand_ins(self) -> list[tuple[ParamData, ParamData]]:
        """Each member that this replaces, with the random member that stands in for it."""
        pairs = list(self._stand_ins)
        if self._replacement is not None and self._replacement.is_stale:
            pairs += self._gained_members(self._replacement)
        return pairs

    def edited_members(self) -> list[ParamData]:
        """The members that were given other values after this had replaced them."""
        return [] if self._replacement is None else self._replacement.edited_members()

    def __setattr__(self, name: str, value: Source) -> None:
        if name not in _ALL_ARGUMENTS:
            super().__setattr__(name, value)
            return
        if name not in self.arguments:
            raise ModelError(
                f"'{self.name}' is a {self._kind}, which has no {name}. "
                f"Assign to {self._listed_arguments()}, or declare it again."
            )
        before = dict(vars(self))
        try:
            self._assign(name, value)
            if self.is_constructed():
                self._build()
        except ModelError:
            self.__dict__.update(before)
            raise

    def construct(self, data: Mapping[Label, float] | None = None) -> None:
        if self.is_constructed():
            return
        with withdrawn_on_error(self):
            if data:
                raise ModelError(
                    f"The data file gives values to '{self.name}', which is random. "
                    "Put them in ordinary Params, and describe the distribution with those."
                )
            super().construct()
            if self._replaces is not None:
                self._take_places()
            self._build()
        add_solver_warning(self)

    def store_values(self, new_values: Source, check: bool = True) -> None:
        self.refuse_value()

    def refuse_value(self) -> None:
        if self._is_locked:
            raise ModelError(
                f"'{self.name}' is random, so it cannot be given a value: a solve would not use "
                f"it. Assign to its {self._listed_arguments()} instead."
            )

    def stated_with(self) -> list[Source]:
        """The arrays and the numbers of its law, in which Params may stand."""
        return []

    def added_later(self, label: Label) -> ModelError:
        return ModelError(
            f"'{self.name}' has no data for {label!r}, which was added to its index after it was "
            "built. Declare it once its index set is complete."
        )

    def _take_places(self) -> None:
        """Find the members that it replaces, and pair each with one of its own."""
        if labels.is_rule(self._replaces):
            self._replaces = self._replaces(self.parent_block())
        replacement = Replacement(self._replaces, self.name)
        self._replacement = replacement
        if self._awaits_labels:
            self.index_set().update(replacement.members)
        own = [self[label] for label in self._paired_labels(replacement)]
        self._stand_ins = list(zip(replacement.members.values(), own, strict=True))
        self._warn_of_other_units()

    def _paired_labels(self, replacement: Replacement) -> list[Label]:
        """For each member that it replaces, in their order, the label of the one that stands in."""
        if not self.index_set().isfinite():
            raise ModelError(
                f"'{self.name}' has an index without end. Pass replaces= a list of members."
            )
        own = list(self.index_set())
        theirs = list(replacement.members)
        if own == theirs or (len(own) == 1 and not labels.has_entries(replacement.source)):
            return own
        has_same_labels = set(own) == set(theirs)
        if replacement.has_own_labels and has_same_labels:
            return theirs
        # A list goes by position, unless its members' own labels would then be mixed up.
        if not replacement.has_own_labels and not has_same_labels and len(own) == len(theirs):
            Index.of(self).require_order(f"replaces= of '{self.name}'")
            return own
        raise ModelError(
            f"'{self.name}' replaces '{self.replaces!s}', but has another index: "
            f"{labels.quoted(own)} and not {labels.quoted(theirs)}. Leave its index out, and it "
            "takes that of what it replaces."
        )

    def _gained_members(self, before: Replacement) -> list[tuple[ParamData, ParamData]]:
        """Those that the Param or the slice did not have when this was built."""
        gained = []
        for label, member in Replacement(before.source, self.name).members.items():
            if label in before.members:
                continue
            if label not in self.index_set():
                raise self.added_later(label)
            gained.append((member, self[label]))
        return gained

    def _data_index(self) -> Index:
        """The labels to which its data are matched."""
        index = Index.of(self)
        if self._awaits_labels and self._replacement is not None:
            return replace(index, is_ordered=self._replacement.is_ordered)
        return index

    def _data_units(self) -> list[Units | None]:
        """For each member, the units to which its data are converted, if they state their own."""
        members = self._data_index().labels
        if self.get_units() is not None:
            return [self.get_units()] * len(members)
        replaced = {own.index(): old.get_units() for old, own in self._stand_ins}
        return [replaced.get(label) for label in members]

    def _warn_of_other_units(self) -> None:
        own = self.get_units()
        if own is None:
            return
        for replaced, _ in self._stand_ins:
            other = replaced.get_units()
            if other is not None and str(other) != str(own):
                warn(
                    f"'{self.name}' is in {own}, but replaces '{replaced.name}', which is in "
                    f"{other}. Its numbers go into the rows as they are, and so count as {other}. "
                    f"Leave out units=, and give the data in {other} or each with its own units."
                )
                return

    def _assign(self, name: str, value: Source) -> None:
        self.__dict__[name] = value

    def _build(self) -> None:
        centres = self._read_arguments()
        self._is_locked = False
        for label, centre in centres.items():
            self[label] = centre
        self._is_locked = True

    def _read_arguments(self) -> dict[Label, float]:
        """Check the arguments, keep what a solve needs of them, and return each member's centre."""
        raise NotImplementedError

    def _listed_arguments(self) -> str:
        return ", ".join(f".{name}" for name in self.arguments)

    def _pprint(self) -> tuple[Any, ...]:
        heading, *rest = super()._pprint()
        if self._replacement is not None:
            heading = [*heading, ("Replaces", str(self.replaces))]
        return heading, *rest


def unknown_in(item: object) -> NumericValue | None:
    """A random member or a free variable in an argument of a law, which should hold neither."""
    if not isinstance(item, NumericValue):
        return None
    for leaf in leaves_of(item):
        if leaf.is_variable_type() and not leaf.fixed:
            return leaf
        if isinstance(leaf, ParamData) and isinstance(leaf.parent_component(), RandomData):
            return leaf
    return None


def require_certain(item: object, what: str) -> None:
    unknown = unknown_in(item)
    if unknown is not None:
        raise ModelError(
            f"{what} depends on '{unknown.name}', which is not known. Use plain Params."
        )


def _names_several(replaces: Source) -> bool:
    return labels.has_entries(replaces) or labels.is_rule(replaces)


class _Lock:
    """A validation rule, which is how Pyomo tells a Param of every value that a member is given."""

    def __init__(self, param: RandomData) -> None:
        self._param = param

    def __call__(self, *_: object) -> bool:
        self._param.refuse_value()
        return True
