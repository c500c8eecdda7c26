import struct
import zlib

import cv2
import numpy as np
import pytest
from PIL import Image

from wcs_core.matcher.read.images import read_image, to_grey
from wcs_core.support.errors import InputError

GREY = np.linspace(0, 255, 24 * 40).reshape(24, 40).astype(np.uint8)
COLOUR = np.dstack([GREY, GREY[::-1], GREY // 2])
OPAQUE = np.full_like(GREY, 255)


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize(
    ("saved", "expected"),
    [
        (GREY, GREY),
        (GREY.astype(np.uint16) * 257, GREY),
        (GREY.astype(np.uint16) * 16, GREY),
        (COLOUR[..., ::-1], COLOUR),
        (np.dstack([COLOUR[..., ::-1], OPAQUE]), COLOUR),
        (COLOUR[..., ::-1].astype(np.uint16) * 257, COLOUR),
        (COLOUR[..., ::-1].astype(np.uint16) * 16, COLOUR),
    ],
    ids=["grey", "grey16", "grey12", "rgb", "rgba", "rgb16", "rgb12"],
)
def test_depths_and_channels(tmp_path, suffix, saved, expected):
    cv2.imwrite(str(tmp_path / f"a{suffix}"), saved)
    image = read_image(tmp_path / f"a{suffix}")
    assert (image.dtype, image.shape) == (np.uint8, (24, 40, 3))
    assert np.abs(image.astype(int) - np.atleast_3d(expected)).max() <= 1


def test_transparent_pixels_are_white(tmp_path):
    Image.fromarray(np.dstack([COLOUR, OPAQUE * 0])).save(tmp_path / "a.png")
    assert (read_image(tmp_path / "a.png") == 255).all()


def test_exif_rotation_is_applied(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(GREY)).save(tmp_path / "a.jpg", exif=exif, quality=95)
    assert np.abs(to_grey(read_image(tmp_path / "a.jpg")).astype(int) - GREY).max() <= 3


def test_float_arrays_are_scaled():
    assert (to_grey(GREY / 255) == GREY).all()
    assert (to_grey(GREY.astype(float)) == GREY).all()
    with pytest.raises(InputError, match="NaN"):
        to_grey(GREY * np.nan)


@pytest.mark.parametrize("side", [12_000, 100_000])
def test_too_many_pixels_are_refused_from_the_header(write, side):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
    with pytest.raises(InputError, match="limit of 120,000,000 pixels"):
        read_image(write(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT"), "a.png"))


def test_damaged_images_are_refused(tmp_path, write):
    Image.fromarray(COLOUR).save(tmp_path / "a.png")
    with pytest.raises(InputError, match="cannot be read as an image"):
        read_image(write((tmp_path / "a.png").read_bytes()[:80], "cut.png"))
    with pytest.raises(InputError, match="not an image"):
        read_image(write("a,b\n", "table.png"))
