"""Sizes past which input is refused, or gets fewer statistics. See docs/reference/files.md."""

CONFIG_BYTES = 200_000
CONFIG_DEPTH = 20
CONFIG_VALUES = 20_000  # counted after aliases are expanded
TABLE_BYTES = 2_000_000_000  # unpacked
JSON_DOCUMENT_CHARACTERS = 500_000_000  # its values take many times as much memory
JSON_DEPTH = 200  # as in the quick parser, which does not count an empty list or object
PACKING = 200  # unpacked size over packed size, once past the bytes below
PACKING_FREE_BYTES = 50_000_000
TABLE_CELLS = 200_000_000
SHEET_CELLS = 20_000_000  # a workbook's sheet is held whole in memory
GRID_CELLS = 5_000  # populations x method variants x budgets
STRATA = 2_000
GROUPS = 2_000
CLASSES = 5_000  # past this many there are no statistics by class, and no scores by class are read
CONFUSION_CLASSES = 10  # past this many the confusion matrix has no intervals
REPLICATIONS = 1_000_000
ESTIMATES = 20_000_000  # grid cells x replications
SYNTHETIC_UNITS = 20_000_000
BUDGET = 10_000_000  # in labels
WORKERS = 1_000  # a thread each
WEIGHT_RATIO = 1e30  # the largest weight over the least that is not 0
MAGNITUDE = 1e50  # fourth powers of outcomes must not overflow
LEAST_SPREAD = 1e-70  # between the outcomes, or those powers underflow
