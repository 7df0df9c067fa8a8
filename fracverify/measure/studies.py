"""The former place of `default_cells`."""

from fracverify.measure.study import default_cells as default_cells
