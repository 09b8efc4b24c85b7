"""Draw the pictures of docs/gallery.md again.

python docs/images/gallery/draw.py [FOLDER]

FOLDER holds the Johns Hopkins files. Without it, the two pictures of fits stay as they are.
"""

import re
import sys
from pathlib import Path

import vl_convert

import epiloop
from epiloop.views.charts.pictures import picture

HERE = Path(__file__).parent
FITS = ("franco-7", "franco-8")


def main(data: str | None = None) -> None:
    for name, example in epiloop.examples().items():
        if name in FITS and data is None:
            continue
        svg = picture(example.chart(data), "svg").decode()
        if name in FITS:  # a drawing of dots would hold the data themselves
            (HERE / f"{name}.png").write_bytes(vl_convert.svg_to_png(svg, scale=1.25))
        else:
            short = re.sub(r' d="[^"]*"', lambda x: re.sub(r"(\.\d\d)\d+", r"\1", x[0]), svg)
            (HERE / f"{name}.svg").write_text(short, encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
