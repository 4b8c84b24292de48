from types import SimpleNamespace

from rich.console import Console

from qfunm.cli import bars


def test_a_stage_shows_from_its_second_second_until_it_ends(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(bars, "time", clock)
    observer, console = bars.Bars(), Console(width=80)

    def drawn():
        with console.capture() as captured:
            console.print(observer)
        return captured.get().strip()

    now = 0.0
    observer.qfunm_progress("[b]phases", 0, 8)
    now = 0.9
    assert drawn() == ""
    now = 5.0
    assert drawn().startswith("[b]phases")
    assert drawn().endswith("0:05 so far")
    now = 30.0
    observer.qfunm_progress("[b]phases", 2, 8)
    assert drawn().endswith("25%  1:30 left")
    now = 40.0
    assert drawn().endswith("25%  1:20 left")
    observer.qfunm_progress("[b]phases", 8, 8)
    assert drawn() == ""
