"""What is known of who infected whom, in the form that inference needs.

The cases of a day are pooled, since their summed infectiousness is gamma too. Only a case that is
named among a few possible infectors stands apart, as a source of its own.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fadeout.core.arrays import Array
from fadeout.core.delay import Delay
from fadeout.data.chains.chains import Chains
from fadeout.data.counts.counts import Counts


@dataclass(frozen=True, eq=False)
class Forest:
    """days, cases, known: [source], its day, the cases in it, and their known offspring.

    weights: [brood, source], the chance of that interval. A brood is the cases of one day that have
        the same possible infectors; `sizes` and `born` give their number and their day.
    """

    days: Array
    cases: Array
    known: Array
    weights: sparse.csr_array
    sizes: Array
    born: Array

    @classmethod
    def of(cls, counts: Counts, interval: Delay, since: int = 0) -> "Forest":
        """since: offspring before this day are left out, and so are sources that are too old."""
        cases, unknown = counts.daily(), np.array(counts.local)
        known, few = np.zeros(len(cases)), dict[tuple[int, tuple[int, ...]], int]()
        apart, apart_days, apart_known = (np.zeros(0, int) for _ in range(3))
        if isinstance(counts, Chains):
            onsets = counts.onsets
            for case, each in enumerate(counts.infectors):
                unknown[onsets[case]] -= bool(each)
                if len(each) > 1 and onsets[case] >= since:
                    few[onsets[case], each] = few.get((onsets[case], each), 0) + 1
            infectors, infectees = counts.pairs.T
            offspring = np.bincount(infectors[onsets[infectees] >= since], minlength=len(onsets))
            apart = np.unique([x for _, each in few for x in each]).astype(int)
            apart_days, apart_known = onsets[apart], offspring[apart]
            offspring[apart] = 0
            known += np.bincount(onsets, offspring, len(cases))
            cases = cases - np.bincount(apart_days, minlength=len(cases))
        pooled = np.flatnonzero(cases)
        pooled = pooled[pooled >= since - interval.max_lag]
        days = np.r_[pooled, apart_days]
        born = since + np.flatnonzero(unknown[since:])
        rows = _anyone_earlier(days, born, interval.pmf)
        rows += [
            _one_of(len(pooled) + np.searchsorted(apart, each), days, day, interval.pmf)
            for day, each in few
        ]
        starts = np.cumsum([0, *(len(places) for places, _ in rows)])
        places, chances = (np.concatenate([[], *(row[part] for row in rows)]) for part in (0, 1))
        forest = cls(
            days,
            np.r_[cases[pooled], np.ones(len(apart))],
            np.r_[known[pooled], apart_known].astype(float),
            sparse.csr_array((chances, places.astype(int), starts), (len(rows), len(days))),
            np.r_[unknown[born], [*few.values()]],
            np.r_[born, [day for day, _ in few]].astype(int),
        )
        # A case that no one could have infected came from outside.
        return forest._with_broods(np.diff(starts) > 0)

    def _with_broods(self, kept: Array) -> "Forest":
        order = np.flatnonzero(kept)[np.argsort(self.born[kept], kind="stable")]
        weights = self.weights[order]
        return replace(self, weights=weights, sizes=self.sizes[order], born=self.born[order])

    def bearing_on(self, sources: Array) -> "Forest":
        """With only the broods whose infector says something of these sources."""
        if not len(self.sizes):
            return self
        links = sparse.block_array([[None, self.weights], [self.weights.T, None]])
        of_broods, of_sources = np.split(connected_components(links)[1], [len(self.sizes)])
        return self._with_broods(np.isin(of_broods, of_sources[sources]))

    @property
    def doubtful(self) -> int:
        """The cases that have more than one possible source."""
        return int(self.sizes[np.diff(self.weights.indptr) > 1].sum())

    def possible(self, brood: int) -> tuple[Array, Array]:
        """Its sources, and their weights."""
        own = slice(*self.weights.indptr[brood : brood + 2])
        return self.weights.indices[own], self.weights.data[own]


def _anyone_earlier(days: Array, born: Array, pmf: Array) -> list[tuple[Array, Array]]:
    order = np.argsort(days, kind="stable")
    firsts, stops = (np.searchsorted(days[order], x) for x in (born - len(pmf) + 1, born))
    rows = []
    for day, first, stop in zip(born, firsts, stops, strict=True):
        chances = pmf[day - days[order[first:stop]]]
        rows.append((order[first:stop][chances > 0], chances[chances > 0]))
    return rows


def _one_of(places: Array, days: Array, day: int, pmf: Array) -> tuple[Array, Array]:
    """Where the interval allows none of them, as on the same day, each is as likely."""
    chances = np.r_[pmf, 0][np.clip(day - days[places], 0, len(pmf))]
    chances = chances if chances.any() else np.ones(len(places))
    return places[chances > 0], chances[chances > 0]
