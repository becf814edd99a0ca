"""Placing a picture in the PDF."""

import hashlib
import struct
from collections import defaultdict

from reportlab.pdfbase.pdfdoc import PDFArray, PDFDictionary, PDFName, PDFStream
from reportlab.platypus import Flowable

from validation.documents.figures import Picture


def png_chunks(png: bytes) -> dict[bytes, bytes]:
    """A PNG file's contents by chunk type."""
    chunks: dict[bytes, bytes] = defaultdict(bytes)
    position = 8
    while position < len(png):
        length, kind = struct.unpack_from(">I4s", png, position)
        chunks[kind] += png[position + 8 : position + 8 + length]
        position += length + 12
    return chunks


def image_object(png: bytes) -> PDFStream:
    """PDF reads a PNG's compressed pixels as they are (ISO 32000-1, section 7.4.4.4).

    reportlab's own route expands the palette and compresses again, which takes as long as drawing the figure.
    """
    chunks = png_chunks(png)
    width, height, bits = struct.unpack_from(">IIB", chunks[b"IHDR"])
    palette = chunks[b"PLTE"]
    colours = [PDFName("Indexed"), PDFName("DeviceRGB"), len(palette) // 3 - 1, f"<{palette.hex()}>"]
    entries = {
        "Type": PDFName("XObject"),
        "Subtype": PDFName("Image"),
        "Width": width,
        "Height": height,
        "BitsPerComponent": bits,
        "ColorSpace": PDFArray(colours),
        "Filter": PDFName("FlateDecode"),
        "DecodeParms": PDFDictionary({"Predictor": 15, "Columns": width, "BitsPerComponent": bits}),
    }
    return PDFStream(PDFDictionary(entries), chunks[b"IDAT"])


class PlacedPicture(Flowable):
    """A picture at `points_per_inch`, or smaller if it would not fit in `room` (width, height)."""

    def __init__(self, picture: Picture, points_per_inch: float, room: tuple[float, float]) -> None:
        super().__init__()
        scale = min(points_per_inch, room[0] / picture.width_in, room[1] / picture.height_in)
        self.png = picture.png
        self.width, self.height = scale * picture.width_in, scale * picture.height_in

    def draw(self) -> None:
        name = hashlib.sha256(self.png).hexdigest()[:20]
        if not self.canv.hasForm(name):
            self.canv._doc.addForm(name, image_object(self.png))  # type: ignore[attr-defined]
        self.canv.scale(self.width, self.height)
        self.canv.doForm(name)
