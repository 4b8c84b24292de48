"""Starting contours: an ellipse about each cluster of the spectrum, clear of every obstacle."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from qfunm.numbers import Complexes, Floats
from qfunm.planning.contours import Contour
from qfunm.planning.functions import Target

_FOCI = np.array([0, 0.4, 0.6, 0.75, 0.87, 0.95, 1])
_LOOPS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
# With obstacles this many times further out than the points, a loop converges quickly.
_ROOMY = 1.5


@dataclass(frozen=True, eq=False)
class _Cluster:
    """Some of the points, in a family of confocal ellipses center + axis·(r·t + focus²/(4r·t)).

    Those with r > ``inner`` enclose the points, and those with r < ``outer`` no obstacle.
    """

    members: NDArray[np.intp]
    center: complex
    axis: complex
    focus: float
    inner: float
    outer: float

    @property
    def room(self) -> float:
        return self.outer / self.inner if self.inner else np.inf

    def confocal(self, margin: float) -> list[complex]:
        """Return a member of the family, on which the trapezoidal rule converges fastest."""
        r = min(self.inner + margin / 2, (self.inner + self.outer) / 2)
        return [self.center, self.axis * r, self.axis * self.focus * (self.focus / (4 * r))]

    def offset(self, margin: float) -> list[complex]:
        """Return the ellipse with both axes longer by one amount, which keeps clear of the tips."""
        center, radius, _ = self.confocal(margin)
        flattening = self.focus and self.focus * (self.focus / (4 * self.inner))
        return [center, radius, self.axis * flattening]


def starting_contours(
    target: Target, spectrum: Complexes, size: float, *, divisible: bool
) -> Iterator[list[Contour]]:
    """Yield contours of many widths for each way to cluster the spectrum, fewest loops first.

    A region is not ``divisible``, and gets one loop.
    """
    logarithmic = bool(spectrum.all()) and target.on_log_plane(np.log(spectrum)) is not None
    points = np.unique(_logarithms(target, spectrum) if logarithmic else spectrum)
    margins = 2.0 ** np.arange(-10, 3) if logarithmic else _margins(points, size)

    def fit(members: NDArray[np.intp]) -> _Cluster:
        inside = points[members]
        if logarithmic:
            barred = np.concatenate([points + 2j * np.pi, points - 2j * np.pi])
        else:
            barred = _singular_samples(target, inside)
        return _fitted(members, inside, np.concatenate([np.delete(points, members), barred]))

    whole = logarithmic or not divisible
    clusters = [
        fit(part) for part in ([np.arange(len(points))] if whole else _sides(target, points))
    ]
    fewest = len(clusters)
    while True:
        splittable = [cluster for cluster in clusters if len(cluster.members) > 1 and divisible]
        due = len(clusters) in (fewest, *_LOOPS) or not splittable
        if due and min(cluster.room for cluster in clusters) > 1.002:
            shapes = (_Cluster.confocal, _Cluster.offset)
            loops = dict.fromkeys(
                tuple(tuple(shape(cluster, margin)) for cluster in clusters)
                for shape in shapes
                for margin in margins
            )
            yield [Contour.of_ellipses(target, np.array(each), logarithmic) for each in loops]
        if not splittable or len(clusters) >= _LOOPS[-1]:
            return
        worst = min(splittable, key=lambda cluster: (min(cluster.room, _ROOMY), -cluster.inner))
        clusters = [c for c in clusters if c is not worst] + [
            fit(p) for p in _halves(worst, points)
        ]


def _logarithms(target: Target, spectrum: Complexes) -> Complexes:
    """Return principal logarithms or, if f has no cut, those that leave the widest angle free."""
    u = np.log(spectrum)
    if target.singularities is None or any(part.direction for part in target.singularities):
        return u
    angles = np.sort(u.imag)
    last = angles[np.diff(angles, append=angles[0] + 2 * np.pi).argmax()]
    return np.where(u.imag > last, u - 2j * np.pi, u)


def _margins(points: Complexes, size: float) -> Floats:
    """Return widths from far below A's scale to far above it, densest about the spectrum's own."""
    extent = float(np.abs(points - points.mean()).max())
    wide = size * 4.0 ** np.arange(-12, 6)
    # 1 is the scale on which exp, sin and most other functions change.
    near = np.outer([extent, 1.0], 2.0 ** np.arange(-3, 3)).ravel()
    return np.unique(np.concatenate([wide, near[(near > wide[0]) & (near < wide[-1])]]))


def _fitted(members: NDArray[np.intp], inside: Complexes, obstacles: Complexes) -> _Cluster:
    offsets = inside - inside.mean()
    scale = float(np.abs(offsets).max()) or 1.0
    moment = ((offsets / scale) ** 2).sum()
    axis = np.exp(0.5j * np.angle(moment)) if abs(moment) > 1e-9 else 1.0
    local = offsets / axis
    middle = complex(local.real.min() + local.real.max(), local.imag.min() + local.imag.max()) / 2
    center = complex(inside.mean() + axis * middle)
    foci = _FOCI * np.ptp(local.real) / 2
    inner = _confocal_radii((inside - center) / axis, foci).max(axis=1)
    outer = _confocal_radii((obstacles - center) / axis, foci).min(axis=1, initial=np.inf)
    room = np.minimum(outer / inner, _ROOMY) if inner.all() else np.ones_like(inner)
    best = np.lexsort((inner, -room))[0]
    return _Cluster(members, center, complex(axis), foci[best], inner[best], outer[best])


def _confocal_radii(points: Complexes, foci: Floats) -> Floats:
    """Return the mean of the semi-axes of the ellipse through each point, a row for each focus."""
    focus = foci[:, None]
    major = (np.abs(points - focus) + np.abs(points + focus)) / 2
    return np.asarray((major + np.sqrt(np.maximum(major - focus, 0)) * np.sqrt(major + focus)) / 2)


def _singular_samples(target: Target, inside: Complexes) -> Complexes:
    """Return the singular points that an ellipse about ``inside`` could meet first."""
    spokes = inside.mean() + np.outer(inside - inside.mean(), np.linspace(0, 1, 9)).ravel()
    samples = [
        part.nearest(spokes if part.direction else spokes[:1])
        for part in target.singularities or ()
    ]
    return np.concatenate([inside[:0], *samples])


def _sides(target: Target, points: Complexes) -> list[NDArray[np.intp]]:
    """Group the points that straight paths join without crossing a cut."""
    joined = np.ones((len(points), len(points)), dtype=bool)
    for part in target.singularities or ():
        if part.direction:
            a = ((points - part.start) / part.direction)[:, None]
            crossing = a.real + (a.T - a).real * (a.imag / (a - a.T).imag)
            opposite = (a.imag > 0) != (a.T.imag > 0)
            joined &= ~(opposite & (crossing >= 0) & (crossing <= part.length))
    count, labels = connected_components(joined, directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]


def _halves(cluster: _Cluster, points: Complexes) -> list[NDArray[np.intp]]:
    """Split at a wide gap along the cluster's axis, preferring one near the middle."""
    along = ((points[cluster.members] - cluster.center) / cluster.axis).real
    order = np.argsort(along)
    before = np.arange(1, len(order))
    score = np.diff(along[order]) * (before * before[::-1]) ** 0.25
    return np.split(cluster.members[order], [int(score.argmax()) + 1])
