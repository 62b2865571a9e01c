"""A MkDocs hook that runs a page's Python, and shows the figures that it draws.

A comment `<!-- figure: what it shows -->` stands for the figure made by the code above it.
"""

import base64
import contextlib
import html
import io
import re
import tempfile

import matplotlib

from geonb.errors import collect_warnings

matplotlib.use("agg")

PIECE = re.compile(r"```python\n(?P<code>.*?)```|<!-- figure: (?P<text>.*?) -->", re.DOTALL)
DPI = 140


def on_page_markdown(markdown: str, **_: object) -> str:
    import matplotlib.pyplot as plt

    last, names = markdown.rfind("<!-- figure:"), {}

    def shown(piece: re.Match[str]) -> str:
        if piece["code"] is not None:
            if piece.start() < last:  # what follows the last figure need not be run
                exec(piece["code"], names)
            return piece[0]
        if not plt.get_fignums():
            raise ValueError(f"No code drew the figure “{piece['text']}”")
        figure, stream = plt.gcf(), io.BytesIO()
        figure.savefig(stream, format="png", dpi=DPI)
        plt.close("all")
        source = f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"
        width = round(96 * figure.get_figwidth())
        return f'<p><img alt="{html.escape(piece["text"])}" width="{width}" src="{source}"></p>'

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), collect_warnings():
        return PIECE.sub(shown, markdown)
