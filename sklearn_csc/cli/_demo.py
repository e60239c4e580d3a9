"""The ``demo`` command: the paper's Case 3, by the classical and the robust estimator."""

from argparse import Namespace

from .. import datasets
from .._report import load_plotting, render
from ..coherence import spectral_coherence
from ..detection import diagnose
from ._output import DONE, Progress, check_output, say, write_atomically

_FS, _FAULT, _BAND = 25_000, 30.0, (3500, 6500)
_ESTIMATORS = {"classical": "sample", "robust": "rank_envelope"}


def run_demo(arguments: Namespace) -> int:
    """Print both results, and save their figure."""
    check_output(arguments.output)
    print(
        "A simulated bearing knocks 30 times a second, under heavy-tailed (alpha-stable) noise.\n"
    )
    faulty, healthy = (datasets.make_case(3, amplitude=b, random_state=0) for b in (45, 0))
    with Progress("Compiling; later runs skip this"):
        maps = {
            f"{kind} ({name})": [
                spectral_coherence(x, _FS, estimator=name, nfft=512, cyclic_range=(3, 100))
                for x in (faulty, healthy)
            ]
            for kind, name in _ESTIMATORS.items()
        }
        diagnosis = diagnose(faulty, _FS, {"outer": _FAULT, "inner": 46.0})

    print(f"{'estimator':24}{'strongest line':>16}{'tau, faulty':>14}{'tau, healthy':>14}")
    for title, pair in maps.items():
        strongest = pair[0].cyclic_frequencies[pair[0].amplitude_ratio(_BAND).argmax()]
        taus = "".join(f"{each.tau(_FAULT, _BAND):14.3f}" for each in pair)
        print(f"{title:24}{strongest:13.2f} Hz{taus}")
    print("tau is the share of the profile that lies at 30, 60 and 90 Hz.\n")
    print(f"diagnose(), told of two possible faults but not of the band:\n{diagnosis}\n")

    try:
        plotting = load_plotting()
    except ImportError as error:
        say(f"No figure was saved. {error}")
        return DONE
    shown = {title: pair[0] for title, pair in maps.items()}
    figure = plotting.ComparisonDisplay(shown, band=_BAND, fault_frequency=_FAULT).plot().figure_
    figure.set_size_inches(9, 4)
    write_atomically(arguments.output, render(figure, arguments.output.suffix[1:] or "png"))
    print(f"Saved {arguments.output}")
    return DONE
