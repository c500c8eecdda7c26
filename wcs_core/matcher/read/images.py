"""Read a photograph as upright 8-bit RGB, whatever its depth, channels and rotation."""

import logging
import struct
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageFile, ImageOps

from wcs_core.matcher.read.file_limits import MAX_PIXELS, check_file
from wcs_core.support.arrays import ByteArray
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

_SUFFIXES = frozenset(
    {".png", ".jpg", ".jpeg", ".jfif", ".tif", ".tiff", ".bmp", ".webp", ".gif", ".ppm", ".pgm"}
    | {".heic", ".avif"}  # not decoded, but better refused as images than as tables
)
# Naming the decoders keeps out those, like EPS, that hand the file to another program.
_DECODERS = ("PNG", "JPEG", "TIFF", "BMP", "WEBP", "GIF", "PPM")
_DEEP_MODES = ("I", "F")
# Tuned: a ground is dark if nine tenths of the pixels lie in this share of the range.
_DARK_GROUND = 1 / 8


def is_image(path: Path) -> bool:
    """Say whether a file is named as an image."""
    return path.suffix.lower() in _SUFFIXES


def read_image(path: Path | str) -> ByteArray:
    """Return a height x width x 3 array, turned as the file's EXIF orientation says."""
    path = Path(path)
    check_file(path)
    too_large = InputError(f"{path} has more than the limit of {MAX_PIXELS:,} pixels.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about size, checked here, and about metadata
            with Image.open(path, formats=_DECODERS) as image:
                if image.width * image.height > MAX_PIXELS:
                    raise too_large
                if image.format != "MPO" and getattr(image, "is_animated", False):
                    logger.warning("%s has several frames; the first was used.", path)
                pixels = _pixels(path, image)
    except Image.DecompressionBombError as error:
        raise too_large from error
    except InputError:
        raise
    except Image.UnidentifiedImageError as error:
        raise InputError(
            f"{path} is not an image in a known format ({', '.join(_DECODERS)})."
        ) from error
    except (
        OSError,
        ValueError,
        SyntaxError,
        EOFError,
        TypeError,
        IndexError,
        struct.error,
    ) as error:
        raise InputError(f"{path} cannot be read as an image: {error}.") from error
    return to_rgb(pixels, str(path))


def _pixels(path: Path, image: ImageFile.ImageFile) -> NDArray[Any]:
    deep_colour = image.mode in ("RGB", "RGBA") and any(
        ";16" in str(tile[3]) for tile in image.tile
    )
    if deep_colour and image.format in ("PNG", "TIFF"):
        # Pillow keeps only the high byte, which leaves a 12-bit camera's picture nearly black.
        import cv2

        decoded = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_COLOR | cv2.IMREAD_ANYDEPTH)
        if decoded is not None:
            return decoded[..., ::-1]
    upright = ImageOps.exif_transpose(image)
    if upright.mode.startswith(_DEEP_MODES):
        return np.asarray(upright)
    return np.asarray(upright.convert("RGBA" if upright.has_transparency_data else "RGB"))


def to_rgb(image: ArrayLike, name: str = "image") -> ByteArray:
    """Convert grey, RGB or RGBA pixels of any depth to 8-bit RGB, over a white background."""
    pixels = np.asarray(image)
    if pixels.ndim == 2:
        pixels = pixels[..., None]
    if (
        pixels.ndim != 3
        or pixels.shape[2] > 4
        or not pixels.size
        or pixels.dtype.kind not in "buif"
    ):
        raise InputError(
            f"{name} must be numbers of shape (height, width) or (height, width, 1 to 4 channels), "
            f"not {pixels.dtype} of shape {np.shape(image)}."
        )
    if pixels.shape[0] * pixels.shape[1] > MAX_PIXELS:
        raise InputError(f"{name} has more than the limit of {MAX_PIXELS:,} pixels.")
    if pixels.dtype.kind == "f" and not np.isfinite(pixels).all():
        raise InputError(f"{name} has pixels that are NaN or infinite.")
    has_alpha = pixels.shape[2] in (2, 4)
    colour = _to_eight_bits(_brightened(pixels[..., :-1] if has_alpha else pixels))
    if has_alpha:
        opacity = _to_eight_bits(pixels[..., -1:]).astype(np.uint16)
        colour = (255 - (255 - colour) * opacity // 255).astype(np.uint8)
    return np.ascontiguousarray(np.broadcast_to(colour, (*colour.shape[:2], 3)))


def _brightened(pixels: NDArray[Any]) -> NDArray[Any]:
    """Stretch a deep picture of a few lights on a dark ground, which 8 linear bits would lose.

    The inverse hyperbolic sine keeps the ground linear (Lupton et al., PASP 116, 2004).
    """
    if pixels.dtype.itemsize == 1:
        return pixels
    low, high = np.quantile(pixels[::3, ::3].astype(np.float64), [0.01, 0.9])
    span = float(pixels.max()) - low
    if high - low >= _DARK_GROUND * span:
        return pixels
    softening = max(high - low, span / 2**16)
    stretched = np.arcsinh((pixels.astype(np.float32) - np.float32(low)) / np.float32(softening))
    return np.rint(stretched.clip(0) * (255 / np.arcsinh(span / softening))).astype(np.uint8)


def _to_eight_bits(pixels: NDArray[Any]) -> ByteArray:
    """Scale by the bit depth in use, since 10- to 14-bit cameras save 16-bit files."""
    if pixels.dtype == np.uint8:
        return pixels
    low, high = min(float(pixels.min()), 0.0), float(pixels.max())
    white = 2.0 ** np.ceil(np.log2(max(np.ceil(high - low), 1.0) + 1)) - 1
    scaled = (pixels.astype(np.float32) - np.float32(low)) * np.float32(255 / white)
    return np.asarray(np.rint(scaled), dtype=np.uint8)


def to_grey(image: ArrayLike) -> ByteArray:
    """Return the 8-bit luminance of an image."""
    return np.array(Image.fromarray(to_rgb(image)).convert("L"))
