"""The file through which a replay hands its ticks to the page's process."""

import struct

HEAD = struct.Struct("<dI")  # of each record: its time, and the length of the pickle that follows
