import sys
from types import SimpleNamespace

from uqslope.reliability.running.progress import progress_bar


def test_a_notebook_has_one_line_for_each_cell(monkeypatch, capsys):
    outputs, shell = [], SimpleNamespace(kernel=None, execution_count=1)

    def display(line, **_):
        outputs.append(shown := dict(line))
        return SimpleNamespace(update=lambda line, raw: shown.update(line))

    notebook = SimpleNamespace(get_ipython=lambda: shell, display=SimpleNamespace(display=display))
    monkeypatch.setitem(sys.modules, "IPython", notebook)
    for shell.execution_count in (1, 2):
        for number in range(5):
            with progress_bar(True, 10 + number, "samples", not number) as bar:
                bar.update(10 + number)
    assert len(outputs) == 2
    assert outputs[0]["text/plain"].startswith("10 of 10 samples")
    assert '<progress value="10" max="10">' in outputs[0]["text/html"]
    assert not capsys.readouterr().err
