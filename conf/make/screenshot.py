"""Takes the README's picture: runs the demo in tmux, and paints the screen as a PNG file."""
import os
import re
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Iterator, Optional

from PIL import Image, ImageDraw, ImageFont

Colour = tuple[int, int, int]

FONTS = Path("/usr/share/fonts/truetype/dejavu")
FONT_SIZE, CELL_WIDTH, CELL_HEIGHT, MARGIN = 16, 10, 20, 12
SIZE = (110, 36)
SECONDS_OF_HISTORY = 100
DARK = (216, 218, 222), (20, 22, 27)
LIGHT = (30, 30, 30), (252, 252, 250)
BASIC: list[Colour] = [(0, 0, 0), (205, 49, 49), (13, 188, 121), (229, 200, 16), (36, 114, 200),
                       (188, 63, 188), (17, 168, 205), (229, 229, 229)]

# The arms of each box-drawing character: left, right, up, down.
ARMS = {"─": "lr", "│": "ud", "┌": "rd", "┐": "ld", "└": "ru", "┘": "lu", "├": "rud", "┤": "lud",
        "━": "lr", "┃": "ud"}


@dataclass(frozen=True)
class Look:
    ink: Optional[Colour] = None
    paper: Optional[Colour] = None
    attributes: frozenset[int] = frozenset()


BOLD, DIM, UNDERLINE, REVERSE = 1, 2, 4, 7
UNDOES = {22: {BOLD, DIM}, 24: {UNDERLINE}, 27: {REVERSE}}


def palette(index: int) -> Colour:
    if index < 16:
        return BASIC[index % 8]
    if index >= 232:
        grey = 8 + (index - 232) * 10
        return grey, grey, grey
    levels = (0, 95, 135, 175, 215, 255)
    return levels[(index - 16) // 36], levels[(index - 16) // 6 % 6], levels[(index - 16) % 6]


def restyle(look: Look, sequence: str) -> Look:
    codes = iter(int(code or 0) for code in sequence.split(";"))
    for code in codes:
        if code == 0:
            look = Look()
        elif 30 <= code <= 49:
            colour = None if code % 10 == 9 else BASIC[code % 10 % 8]
            if code % 10 == 8 and next(codes) == 5:
                colour = palette(next(codes))
            look = replace(look, ink=colour) if code < 40 else replace(look, paper=colour)
        else:
            look = replace(look, attributes=(look.attributes | {code}) - UNDOES.get(code, set()))
    return look


def cells(capture: str) -> Iterator[tuple[int, int, str, Look]]:
    look = Look()
    for row, line in enumerate(capture.splitlines()):
        column = 0
        for sequence, character in re.findall(r"\033\[([\d;]*)m|(.)", line):
            if character:
                yield column, row, character, look
                column += 1
            else:
                look = restyle(look, sequence)


def paint_shape(draw: ImageDraw.ImageDraw, x: int, y: int, character: str, ink: Colour) -> bool:
    """Lines, blocks and dots must meet their neighbours, which a font's glyphs do not."""
    right, bottom = x + CELL_WIDTH - 1, y + CELL_HEIGHT - 1
    middle_x, middle_y = x + CELL_WIDTH // 2, y + CELL_HEIGHT // 2
    code = ord(character)
    if character in ARMS:
        ends = {"l": (x, middle_y), "r": (right, middle_y), "u": (middle_x, y),
                "d": (middle_x, bottom)}
        for arm in ARMS[character]:
            draw.line((middle_x, middle_y, *ends[arm]), ink, 3 if character in "━┃" else 1)
    elif 0x2581 <= code <= 0x2588:
        draw.rectangle((x, bottom + 1 - CELL_HEIGHT * (code - 0x2580) // 8, right, bottom), ink)
    elif 0x2589 <= code <= 0x258F:
        draw.rectangle((x, y, x + CELL_WIDTH * (0x2590 - code) // 8, bottom), ink)
    elif 0x2800 <= code <= 0x28FF:
        places = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]
        for bit, (across, down) in enumerate(places):
            left, top = x + 1 + across * CELL_WIDTH // 2, y + 1 + down * CELL_HEIGHT // 4
            if code >> bit & 1:
                draw.rectangle((left, top, left + 2, top + 2), ink)
    else:
        return False
    return True


def paint(capture: str, size: tuple[int, int], light: bool = False) -> Image.Image:
    """From the output of `tmux capture-pane -e`."""
    own_ink, own_paper = LIGHT if light else DARK
    regular, bold = (ImageFont.truetype(str(FONTS / f"DejaVuSansMono{weight}.ttf"), FONT_SIZE)
                     for weight in ("", "-Bold"))
    pixels = size[0] * CELL_WIDTH + 2 * MARGIN, size[1] * CELL_HEIGHT + 2 * MARGIN
    image = Image.new("RGB", pixels, own_paper)
    draw = ImageDraw.Draw(image)
    for column, row, character, look in cells(capture):
        x, y = MARGIN + column * CELL_WIDTH, MARGIN + row * CELL_HEIGHT
        ink, paper = look.ink or own_ink, look.paper or own_paper
        if REVERSE in look.attributes:
            ink, paper = paper, ink
        if DIM in look.attributes:
            ink = ((ink[0] + paper[0]) // 2, (ink[1] + paper[1]) // 2, (ink[2] + paper[2]) // 2)
        draw.rectangle((x, y, x + CELL_WIDTH - 1, y + CELL_HEIGHT - 1), paper)
        if UNDERLINE in look.attributes:
            draw.line((x, y + CELL_HEIGHT - 2, x + CELL_WIDTH - 1, y + CELL_HEIGHT - 2), ink)
        if not paint_shape(draw, x, y, character, ink):
            draw.text((x, y), character, ink, bold if BOLD in look.attributes else regular)
    return image


def main(path: str) -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests" / "e2e"))
    from terminal import Terminal

    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_STATE_HOME=home)
        with Terminal("--demo", size=SIZE) as console:
            time.sleep(SECONDS_OF_HISTORY)
            capture = console.styled_screen
    paint(capture, SIZE).quantize(128).save(path, optimize=True)


if __name__ == "__main__":
    main(sys.argv[1])
