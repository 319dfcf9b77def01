"""The econometrics, as a pure library: no I/O and no clock."""

import nowcasting.moves  # noqa: F401
