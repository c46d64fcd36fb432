"""The sizes beyond which a file is refused, before the memory for it is taken."""

MAX_BYTES = 256 * 2**20  # after unpacking
MAX_NODES = 10_000  # of a TSPLIB file, whose matrix then takes 800 MB
MAX_CLUSTERS = 50_000  # the closure of precedence takes a bit per pair of clusters
MAX_ROWS = 1_000_000  # of a table
MAX_COLUMNS = 200
MAX_DEPTH = 16  # of JSON brackets; our own documents reach 5
MAX_NUMBER = 1e100  # the largest that `Problem` takes

TOO_LARGE = f"more than the limit of {MAX_BYTES // 2**20} MiB"
