"""Videos whose frames show their own numbers, as 20 black or white bars."""

from fractions import Fraction

import av
import numpy as np

RATE = 25


def write_video(path, numbers, codec="mpeg4", first_stamp=0):
    """Frame n is at n / 25 s, so numbers that are left out make a pause."""
    with av.open(str(path), "w") as video:
        stream = video.add_stream(codec, RATE, width=320, height=96)
        stream.codec_context.bit_rate, stream.codec_context.gop_size = 600_000, 30
        stream.codec_context.max_b_frames = 2
        for number in numbers:
            bars = 255 * ((number >> np.arange(20)) & 1).astype(np.uint8).repeat(16)
            frame = av.VideoFrame.from_ndarray(np.tile(bars, (96, 1)), format="gray")
            frame.pts, frame.time_base = first_stamp + number, Fraction(1, RATE)
            video.mux(stream.encode(frame))
        video.mux(stream.encode())
    return path


def number_on(picture):
    if picture is None:
        return None
    middles = (np.arange(20) + 0.5) / 20 * picture.shape[1]
    return int((picture[len(picture) // 2, middles.astype(int), 0] > 127) @ (1 << np.arange(20)))
