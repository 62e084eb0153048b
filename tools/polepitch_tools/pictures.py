"""`make pictures`: the display as the emulated Pico draws it, for the docs."""

from concurrent.futures import ProcessPoolExecutor

from PIL import Image

from .scenario import parser, run
from .toolchain.sources import ROOT

_SCENES = {
    "ap04s": "device ap04s; set decimals 2; power on; move 12340um at 2m/s;"
    'send 01 20 D0 07 00 check; expect display "12.34" "20.00" right',
    "ap05": "device ap05; set decimals 1; power on; key up; move 1.5turn;"
    'expect display "108.0" "0.0" cw incremental',
    "ma501": "device ma501; power on; move -19700um at 2m/s;"
    'send 02 "00XWU+0000002000" 80 check 03;'
    'expect display "19.7" "20.0" left near',
    "menu": 'device ma501; power on; key p 4s; key p; expect display "BAUDRATE" "9600"',
}


def draw(name: str) -> None:
    player = run.make_player("rp2040")
    run.play_on(player, parser.parse_lines(_SCENES[name].split(";"), name), name)
    player.wait(30e6)  # the last rows of the last character
    picture = Image.new("RGB", (136, 72), "#05080d")
    for y, row in enumerate(player.target.display.rows()):
        for x, pixel in enumerate(row):
            if pixel == "#":
                picture.putpixel((x + 4, y + 4), (150, 220, 255))
    larger = picture.resize((272, 144), Image.Resampling.NEAREST)
    larger.save(ROOT / f"docs/images/display-{name}.png", optimize=True)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        list(pool.map(draw, _SCENES))
