"""Publisher bytes in, observations out."""

import nowcasting.moves  # noqa: F401
