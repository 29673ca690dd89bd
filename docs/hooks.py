"""What MkDocs adds to each page: the figures that its examples draw, and typeset equations."""

import contextlib
import io
import re
import tempfile
import warnings

import matplotlib
from latex2mathml.converter import convert
from matplotlib import pyplot
from mkdocs.structure.files import File

matplotlib.use("Agg")

_EXAMPLE = re.compile(r"^```python\n(.*?)^```\n", re.DOTALL | re.MULTILINE)
_EQUATION = re.compile(r'<(div|span) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.DOTALL)


def on_page_markdown(markdown, page, config, files):
    """Run the examples in order, and put each one's figures under it."""
    namespace, drawn = {"__name__": "__main__"}, []

    def with_figures(example):
        exec(example[1], namespace)
        images = []
        for number in pyplot.get_fignums():
            image = io.BytesIO()
            pyplot.figure(number).savefig(image, format="png", dpi=100)
            drawn.append(f"figures/{page.file.name}-{len(drawn) + 1}.png")
            files.append(File.generated(config, drawn[-1], content=image.getvalue()))
            images.append(f"\n![The figure that this example draws]({drawn[-1]})\n")
        pyplot.close("all")
        return example[0] + "".join(images)

    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        warnings.catch_warnings(action="ignore", category=UserWarning),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        return _EXAMPLE.sub(with_figures, markdown)


def on_page_content(html, **_):
    """Browsers draw MathML themselves, so the manual needs no script and no network."""

    def typeset(equation):
        source = equation[2].replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")
        mathml = convert(source, display="block" if equation[1] == "div" else "inline")
        return f"<p>{mathml}</p>" if equation[1] == "div" else mathml

    return _EQUATION.sub(typeset, html)
