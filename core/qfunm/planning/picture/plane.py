"""The panel of the complex plane: the spectrum or region, f's singularities, and the nodes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from qfunm.interfaces.components import Domain
from qfunm.interfaces.function import Integral, Singularity
from qfunm.matrices.inverse_sum import InverseSum
from qfunm.matrices.regions import Interval
from qfunm.numbers import Complexes, Floats
from qfunm.planning.picture.frame import ASPECT, Frame, frame_for
from qfunm.planning.picture.style import INK, NODES, REMARK, SPECTRUM, dress
from qfunm.planning.regional import RegionSpectrum
from qfunm.planning.result import Origin, Plan
from qfunm.planning.spectrum import Spectrum

_PATHS = {
    Domain.PERIODIC: np.linspace(0, 2 * np.pi, 2001),
    Domain.INTERVAL: np.tanh(np.linspace(-15, 15, 2001)),
    Domain.HALF_LINE: np.geomspace(1e-8, 1e8, 2001),
}
# Areas in square points. The least keeps a node of no weight visible.
_LARGEST_DOT = 130
_LEAST_DOT = 2.5


def draw_plane(axes: Axes, plan: Plan, origin: Origin) -> None:
    """Draw each term at its pole, with an area that follows its weight."""
    spectrum = origin.spectrum
    dress(
        axes, "Region and nodes" if isinstance(spectrum, RegionSpectrum) else "Spectrum and nodes"
    )
    nodes, weights = _nodes(plan.terms, spectrum)
    parts = (origin.search and origin.search[0].target.singularities) or []
    gaps = np.abs(nodes - spectrum.nearest(nodes))
    frame = frame_for(spectrum.points, nodes, weights, gaps, _closest(parts, spectrum.points))
    _set_frame(axes, frame)

    _draw_spectrum(axes, spectrum)
    _draw_singularities(axes, parts, frame)
    if origin.search is not None:
        for path in _paths(origin.search[1].integral, frame):
            axes.plot(path.real, path.imag, color=NODES, linewidth=0.7, alpha=0.4, gid="path")
    seen = frame.holds(nodes)
    if seen.any():
        crowding = min(1, 48 / seen.sum()) ** 0.5
        areas = np.maximum(_LARGEST_DOT * crowding * weights / (weights.max() or 1), _LEAST_DOT)
        axes.scatter(
            nodes[seen].real,
            nodes[seen].imag,
            areas[seen],
            NODES,
            alpha=0.75,
            linewidths=0,
            zorder=3,
            label="nodes, area by weight",
            gid="nodes",
        )
    hidden = {"outside the frame": int((~seen).sum()), "constant": len(plan.terms) - len(nodes)}
    _explain(axes, frame, hidden)


def _nodes(terms: InverseSum, spectrum: Spectrum) -> tuple[Complexes, Floats]:
    """Return the poles with their weights |w|·β, which unlike |w| survive rescaling a term."""
    poles = -terms.y / terms.z
    weights = np.abs(terms.weights) * spectrum.betas(terms, spectrum.estimated_norms)
    finite = np.isfinite(poles)
    return poles[finite], weights[finite]


def _closest(parts: list[Singularity], points: Complexes) -> Complexes:
    """Return the one singular point that is closest to ``points``, or none if f has none."""
    feet = np.array([part.nearest(points) for part in parts], complex).reshape(-1, len(points))
    return np.asarray(feet.ravel()[np.abs(feet - points).argsort(axis=None)[:1]])


def _set_frame(axes: Axes, frame: Frame) -> None:
    if (width := frame.linear_width) is not None:
        axes.set_xscale("asinh", linear_width=width)
        axes.set_yscale("asinh", linear_width=width)
        axes.set_xticks(_decades(width, max(-frame.low.real, frame.high.real)))
        axes.set_yticks(_decades(width, max(-frame.low.imag, frame.high.imag)))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_minor_locator(NullLocator())
    axes.set_xlim(frame.low.real, frame.high.real)
    axes.set_ylim(frame.low.imag, frame.high.imag)
    axes.set_box_aspect(ASPECT)
    axes.set_anchor("N")
    axes.set_xlabel("real part", fontsize=9)
    axes.set_ylabel("imaginary part", fontsize=9)
    axes.grid(alpha=0.2)


def _decades(width: float, reach: float) -> list[float]:
    """Return 0 and a few powers of ten on either side, far enough apart for their labels."""
    count = max(int(np.log10(max(reach / width, 1))), 1)
    step = -(-count // 5)
    powers = width * 10.0 ** np.arange(step if step > 1 else 0, count + 1, step)
    return [*-powers[::-1], 0.0, *powers]


def _draw_spectrum(axes: Axes, spectrum: Spectrum) -> None:
    if not isinstance(spectrum, RegionSpectrum):
        points = spectrum.points
        size = 6 if len(points) < 40 else 4
        axes.plot(
            points.real,
            points.imag,
            "x",
            color=SPECTRUM,
            markersize=size,
            markeredgewidth=size / 4,
            zorder=4,
            label="eigenvalues",
            gid="spectrum",
        )
        return
    rim = spectrum.region.outline(2048)
    label = "region around A's range"
    if isinstance(spectrum.region, Interval) or (rim == rim[0]).all():
        ends = np.sort(rim)[[0, -1]]
        axes.plot(ends.real, ends.imag, "|-", color=SPECTRUM, lw=3, label=label, gid="region")
    else:
        axes.fill(rim.real, rim.imag, fc=(SPECTRUM, 0.2), ec=SPECTRUM, label=label, gid="region")


def _draw_singularities(axes: Axes, parts: list[Singularity], frame: Frame) -> None:
    # Geometric steps keep a slanted cut in its place on logarithmic axes.
    steps = np.append(0, np.geomspace(1e-16, 1, 400))
    label = "cut of f"
    for part in (part for part in parts if part.direction):
        length = min(part.length, (frame.reach + abs(part.start)) / abs(part.direction))
        cut = part.start + complex(part.direction) * length * steps
        if frame.holds(np.append(cut, np.linspace(cut[0], cut[-1], 400))).any():
            axes.plot(cut.real, cut.imag, color=INK, linewidth=1.4, label=label, gid="cut")
            label = ""
    starts = np.array([part.start for part in parts if not part.direction], dtype=np.complex128)
    if (poles := starts[frame.holds(starts)]).size:
        axes.plot(poles.real, poles.imag, "*", color=INK, label="poles of f", gid="poles")


def _paths(integral: Integral, frame: Frame) -> Complexes:
    """Return the curves that the nodes lie on, a row each, broken where they run far outside."""
    points = _PATHS[integral.domain]
    _, y, z = np.broadcast_arrays(*integral.terms(points.copy()), points)[:3]
    poles = np.asarray(-y / z, dtype=np.complex128).reshape(-1, len(points))
    return np.where(np.abs(poles) < 10 * frame.reach, poles, np.nan)


def _explain(axes: Axes, frame: Frame, hidden: dict[str, int]) -> None:
    """Put the legend below the panel, where it covers nothing, with what the panel leaves out."""
    remarks = []
    if left_out := [f"{count} {why}" for why, count in hidden.items() if count]:
        remarks.append(f"Terms not shown: {', '.join(left_out)}.")
    if frame.linear_width is not None:
        remarks.append(f"The axes are logarithmic beyond ±{frame.linear_width:g}.")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=4, frameon=False, fontsize=9)
    axes.text(
        0.5, -0.215, " ".join(remarks), transform=axes.transAxes, ha="center", size=8, color=REMARK
    )
